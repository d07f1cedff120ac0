#include "fuzz/ics/family.hpp"

#include "emulator/ics/eeprom.hpp"
#include "protocol/ics/family.hpp"
#include "scenarios/conformance/probe.hpp"

namespace servosim::fuzz {
namespace {

class IcsFamily final : public Family {
 public:
  IcsFamily() : Family(ics::protocol) {}

  std::vector<Call> own_abilities(const std::vector<DeviceSpec>& devices) const override {
    if (devices.size() > 1) return {};
    return {read_call(ics::id_command.name), write_call(ics::id_command.name, 0)};
  }
  bool adapters_know(const Register& row) const override { return row.name != ics::reg::marker.name; }
  bool is_safe_to_change(const Register& row) const override {
    return row.name != ics::reg::baud.name && row.name != ics::reg::flags.name;
  }
  bool has_reply(const Call& /*call*/) const override { return true; }
  std::vector<int> edge_values(const Register& row) const override {
    return conformance::telling_values(row);
  }
  int made_legal(const Register& row, int value) const override {
    return row.name.starts_with(ics::reg::stretch.name) ? value + value % 2 : value;
  }
  const Register& goal_row(const Model& /*model*/) const override { return ics::reg::max_position; }
  const Register* time_row(const Model& /*model*/) const override { return nullptr; }
  int centre_goal() const override { return ics::centre_position; }
  double position_of(const Model& /*model*/, int goal) const override {
    return (goal - ics::centre_position) * ics::degrees_per_count;
  }
  bool has_dead_zone(const Model& /*model*/) const override { return false; }
  const Register* row_behind(const Model& model, const std::string& name) const override {
    return model.map->find(name.starts_with("eeprom.") ? name : "eeprom." + name);
  }
  const Register& cached_row() const override { return ics::reg::id; }
  int hottest_harmless() const override { return 125; }

  Aim aim() const override {
    using conformance::flip;
    return {.last_head_byte = 2,
            .first_data_byte = 2,
            .wrong_header = {flip(2, 2), flip(0, 2)},
            .wrong_address = {flip(1, 0x03)}};
  }

  Bytes shape_of(ByteView request) const override {
    const ics::Packet packet = ics::decode(request);
    return {to_byte(packet.command),
            packet.command == ics::Command::position ? Byte{} : packet.sub_command()};
  }

  bool only_asks(ByteView request) const override {
    return ics::decode(request).command == ics::Command::read;
  }

  const Register* register_named(const Model& model, std::string_view name) const override {
    // The ID command is judged by the EEPROM row that it reads and stores.
    if (name == ics::id_command.name) return &ics::reg::id;
    const auto parameter = std::ranges::find(model.parameters, name, &Register::name);
    return parameter != model.parameters.end() ? &*parameter : model.map->find(name);
  }
  std::optional<std::string> value_of_move() const override { return "position"; }
  bool has_checksum() const override { return false; }
  bool is_in_plain_mode(const Device& device) const override {
    return (device.peek()[ics::reg::flags.address] &
            (ics::flag::slave | ics::flag::rotation | ics::flag::reverse)) == 0;
  }
  /// A driver that did not wait for an EEPROM write is caught by its next call; the image is not there yet.
  bool can_check_effects(bool /*succeeded_cleanly*/, bool is_anyone_busy) const override {
    return !is_anyone_busy;
  }

  void predict(const Device& device, const Call* given, Effect& effect) const override {
    const Call call = given != nullptr ? *given : op_call(Op::ping);
    const Register* written =
        call.op == Op::write ? register_named(device.model(), call.register_name.value_or("")) : nullptr;
    // Its FREE bit follows the motor.
    effect.allow_any(ics::reg::flags.name);
    if (written != nullptr && effect.map->find(written->name) != nullptr) {
      effect.write(written->name, call.value.value_or(0));
      if (written->name == ics::reg::id.name) effect.id = call.value.value_or(0);
      return;
    }
    Bytes working = device.working_values();
    if (written != nullptr) working.at(written->address - 1) = to_byte(call.value.value_or(0));
    effect.status.emplace_back("working_values", Value(working));
    const ServoStatus status = device.status().value_or(ServoStatus{});
    if (call.op == Op::torque) {
      effect.status.emplace_back("torque", Value("off"));
    } else if (call.op == Op::move) {
      ics::Eeprom settings(*effect.map);
      settings.write(0, effect.memory);
      const int limited =
          std::max(std::min(call.position.value_or(0), settings.legal(ics::reg::max_position)),
                   settings.legal(ics::reg::min_position));
      effect.status.emplace_back(
          "goal", near(position_of(device.model(), limited + settings.legal(ics::reg::offset)), 0.001));
    } else if (status.torque == Torque::on) {
      effect.status.emplace_back("goal", near(status.goal, 0.001));
    }
  }

  bool got_undetectable_damage(const Evidence& evidence, int /*id*/) const override {
    for (const Bytes& request : evidence.requests) {
      const Bytes start = reply_start(request);
      const std::size_t length = ics::reply_length(request);
      for (ByteView rest = evidence.delivered; rest.size() >= length; rest = rest.subspan(1)) {
        Bytes candidate(rest.begin(), rest.begin() + static_cast<std::ptrdiff_t>(length));
        const bool is_own_echo =
            evidence.has_echo && rest.size() == evidence.delivered.size() && candidate == request;
        if (is_own_echo || evidence.is_true_reply(candidate)) continue;
        // A driver may take the top bit of a first byte either way, since ID 0 keeps it.
        candidate[0] = ics::without_start_bit(candidate[0]);
        if (std::equal(start.begin(), start.end(), candidate.begin())) return true;
      }
    }
    return false;
  }

  std::pair<Bytes, Bytes> ping(const Device& device) const override {
    const Bytes request{ics::first_byte(ics::Command::read, device.id()), ics::sub::stretch};
    return {request, {ics::without_start_bit(request[0]), request[1], device.working_values().front()}};
  }

 private:
  /// How the reply that a host expects to this request starts.
  static Bytes reply_start(ByteView bytes) {
    const ics::Packet request = ics::decode(bytes);
    const Byte first = ics::without_start_bit(bytes[0]);
    if (request.command == ics::Command::position) return {first};
    return request.command == ics::Command::id ? Bytes{} : Bytes{first, request.sub_command()};
  }
};

}  // namespace

const Family& ics_family() {
  static const IcsFamily family;
  return family;
}

}  // namespace servosim::fuzz
