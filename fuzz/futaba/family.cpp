#include "fuzz/futaba/family.hpp"

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/packet.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::fuzz {
namespace {

class FutabaFamily final : public Family {
 public:
  FutabaFamily() : Family(futaba::protocol) {}

  std::vector<Call> own_abilities(const std::vector<DeviceSpec>& /*devices*/) const override {
    return {torque_call(Torque::on), torque_call(Torque::brake), op_call(Op::save), op_call(Op::reboot),
            op_call(Op::factory_reset)};
  }
  bool adapters_know(const Register& row) const override {
    return conformance::futaba_cases::has_common_name(row);
  }
  bool is_safe_to_change(const Register& row) const override { return row.name != futaba::reg::baud.name; }
  bool has_reply(const Call& call) const override { return call.op == Op::read || call.op == Op::ping; }
  std::vector<int> edge_values(const Register& row) const override {
    return conformance::futaba_cases::plain_values(row);
  }
  int made_legal(const Register& /*row*/, int value) const override { return value; }
  const Register& goal_row(const Model& model) const override {
    return (*model.map)[futaba::reg::goal_position.name];
  }
  const Register* time_row(const Model& model) const override {
    return model.map->find(futaba::reg::goal_time.name);
  }
  int centre_goal() const override { return 0; }
  double position_of(const Model& model, int goal) const override { return goal * goal_row(model).scale; }
  bool has_dead_zone(const Model& model) const override { return !model.motor.is_linear(); }
  const Register* row_behind(const Model& model, const std::string& name) const override {
    return model.map->find(name);
  }
  const Register& cached_row() const override { return futaba::reg::torque; }
  int hottest_harmless() const override { return 39; }

  /// Two equal flips cancel in the checksum.
  Aim aim() const override {
    using conformance::flip;
    constexpr int checksum = 65535;
    return {.last_head_byte = 9,
            .first_data_byte = futaba::data_offset,
            .wrong_header = {flip(futaba::data_offset, 2), flip(checksum, 2), flip(0, 2)},
            .wrong_address = {flip(4, 0x20, On::request), flip(checksum, 0x20, On::request)},
            .replacements = {"55", "FD DF 01 00 00 02 01 02 02 02", "FA AF 01 00 2A 02 01 02 02 28"}};
  }

  Bytes shape_of(ByteView request) const override {
    const futaba::Packet packet = futaba::decode(request);
    return {packet.flags, packet.address, packet.length};
  }

  bool only_asks(ByteView request) const override {
    const futaba::Packet packet = futaba::decode(request);
    return packet.data.empty() && (packet.flags & futaba::flag::actions) == 0;
  }

  const Register* register_named(const Model& model, std::string_view name) const override {
    return model.map->find(name);
  }
  std::optional<std::string> value_of_move() const override { return std::nullopt; }
  bool has_checksum() const override { return true; }
  bool is_in_plain_mode(const Device& /*device*/) const override { return true; }
  bool can_check_effects(bool succeeded_cleanly, bool /*is_anyone_busy*/) const override {
    return succeeded_cleanly;
  }

  void predict(const Device& device, const Call* given, Effect& effect) const override {
    const Call call = given != nullptr ? *given : op_call(Op::ping);
    for (const Register& row : *effect.map) {
      if (row.access == Access::measured) effect.allow_any(row.name);
    }
    const std::string name = call.op == Op::torque  ? "torque"
                             : call.op == Op::write ? call.register_name.value_or("")
                                                    : "";
    const int value = call.mode ? static_cast<int>(*call.mode) : call.value.value_or(0);
    const bool is_locked = futaba::description_of(device).locks_id_under_torque &&
                           device.register_value(futaba::reg::torque.name) != 0 &&
                           (name == futaba::reg::id.name || name == futaba::reg::reverse.name);
    if (!is_locked) effect.write(name, value);
    if (call.op == Op::move) {
      effect.write("goal_position", call.position.value_or(0));
      effect.write("goal_time", call.time.value_or(0));
    }
    allow_refusals(device, call.op,
                   name == "torque" ? std::optional(static_cast<Torque>(value)) : std::nullopt, effect);
    if (call.op == Op::reboot || call.op == Op::factory_reset) effect.map->store_defaults(effect.memory);
    if (call.op == Op::reboot) std::ranges::copy(device.stored(), effect.memory.begin() + futaba::rom_start);
    // A driver may go on to save and reboot after these, which resets the RAM.
    if (call.op == Op::save || call.op == Op::factory_reset || name == futaba::reg::id.name)
      std::fill(effect.is_free.begin() + futaba::reg::goal_position.address, effect.is_free.end(), true);
    if (call.op == Op::save) effect.saved_from = futaba::rom_start;
    effect.id = effect.map->load(futaba::reg::id, effect.memory);
  }

  bool got_undetectable_damage(const Evidence& evidence, int id) const override {
    for (const Bytes& sent : evidence.requests) {
      const futaba::Packet request = futaba::decode(sent);
      const bool has_false_ack =
          std::ranges::count(evidence.delivered, futaba::ack) > 0 && evidence.true_replies.empty();
      if (request.reply_code() == futaba::flag::reply_ack && has_false_ack) return true;
      const auto asked = request.read_range();
      for (ByteView rest = evidence.delivered; asked && !rest.empty(); rest = rest.subspan(1)) {
        const Parser::Match match = futaba::examine_reply(rest);
        if (match.kind != Parser::Match::Kind::packet || evidence.is_true_reply(rest.first(match.length)))
          continue;
        const futaba::Packet reply = futaba::decode(rest);
        if (reply.id == id && reply.address == asked->address && reply.length == asked->length) return true;
      }
    }
    return false;
  }

  std::pair<Bytes, Bytes> ping(const Device& device) const override {
    Bytes request;
    futaba::encode(futaba::request_header, {to_byte(device.id()), futaba::flag::reply_ack, 0, 0, 1}, request);
    return {request, {futaba::ack}};
  }

 private:
  static void allow_refusals(const Device& device, Op op, std::optional<Torque> wanted, Effect& effect) {
    namespace reg = futaba::reg;
    const auto value_of = [&](const Register& row) { return effect.map->load(row, effect.memory); };
    const ServoStatus status = device.status().value_or(ServoStatus{});
    // Near its limit or its dead zone, a servo may drop the torque by itself at any moment.
    const bool is_near_trouble =
        status.temperature > value_of(reg::temperature_limit) - 5 || std::abs(status.position) > 155;
    const bool may_refuse_torque = is_near_trouble || (wanted && device.may_refuse(*wanted));
    const int goal = value_of(reg::goal_position);
    const bool may_clamp_goal =
        futaba::description_of(device).clamps_goal_register &&
        (goal > value_of(reg::cw_limit) || goal < value_of(reg::ccw_limit) || op == Op::factory_reset);
    effect.may_be_refused = may_refuse_torque || may_clamp_goal;
    if (may_refuse_torque || (op == Op::reboot && status.temperature > 30))
      effect.allow_any(reg::torque.name);
    if (may_clamp_goal || wanted == Torque::on) effect.allow_any(reg::goal_position.name);
  }
};

}  // namespace

const Family& futaba_family() {
  static const FutabaFamily family;
  return family;
}

}  // namespace servosim::fuzz
