#include "fuzz/driver/effect.hpp"

#include "emulator/control/values.hpp"
#include "emulator/futaba/controller.hpp"
#include "emulator/ics/eeprom.hpp"
#include "fuzz/driver/plan.hpp"
#include "scenarios/conformance/case_builder.hpp"

namespace servosim::fuzz {

Effect::Effect(const Device& device, const Json& call)
    : device_(device),
      map_(*device.model().map),
      memory_(device.peek()),
      free_(memory_.size()),
      id_(device.id()) {
  is_futaba(device.model()) ? plan_futaba(call) : plan_ics(call);
}

bool Effect::would_clash_with(const Device& other) const { return &other != &device_ && other.id() == id_; }

std::vector<Json> Effect::checks(bool calibration_only) const {
  const auto is_free = [&](int address) {
    const Register* row = map_.covering(address);
    return calibration_only ? row == nullptr || row->access != Access::calibration : free_[address];
  };
  std::vector<Json> steps{{{"do", "peek"},
                           {"device", device_.name()},
                           {"expect", {{"hex", conformance::memory_pattern(memory_, is_free)}}}}};
  if (!calibration_only && !status_.empty())
    steps.push_back({{"do", "get"}, {"device", device_.name()}, {"expect", status_}});
  return steps;
}

std::vector<Json> Effect::unsaved_steps() const {
  if (!saves_) return {};
  const ByteView rom = ByteView(memory_).subspan(futaba::rom_start, futaba::rom_size);
  if (std::ranges::equal(rom, device_.stored())) return {};
  return {{{"do", "power"}, {"device", device_.name()}, {"to", "cycle"}},
          {{"do", "peek"},
           {"device", device_.name()},
           {"address", futaba::rom_start},
           {"length", futaba::rom_size},
           {"expect", {{"hex", to_hex(rom)}}}}};
}

void Effect::plan_futaba(const Json& call) {
  namespace reg = futaba::reg;
  const auto& servo = static_cast<const futaba::Controller&>(device_);
  const auto op = member_or<std::string>(call, "op");
  const auto name = op == "torque" ? "torque" : member_or<std::string>(call, "register");
  const auto mode = member_or<std::string>(call, "mode");
  const int value = op == "torque" ? (mode == "off" ? 0 : mode == "on" ? 1 : 2) : member_or(call, "value", 0);
  for (const Register& row : map_) {
    if (row.access == Access::measured) let_go(row.name);
  }
  // Near its limit or its dead zone, a servo may drop the torque by itself at any moment.
  const ServoStatus status = servo.status().value_or(ServoStatus{});
  const bool precarious =
      status.temperature > map_.load(reg::temperature_limit, memory_) - 5 || std::abs(status.position) > 155;
  if (op == "write" || op == "torque") write(name, value);
  if (op == "move") {
    write("goal_position", member_or(call, "position", 0));
    write("goal_time", member_or(call, "time", 0));
  }
  const bool switches = name == "torque" && op != "read";
  const auto wanted = static_cast<Torque>(value);
  const bool at_limit = futaba::description_of(servo).refuses_torque_at_limit && status.speed != 0;
  if (precarious ||
      (switches && (at_limit || servo.objection_to(wanted) != futaba::Controller::Objection::none))) {
    may_be_refused_ = true;
    let_go("torque");
  }
  if (switches && wanted == Torque::on) let_go("goal_position");
  const int goal = map_.load(reg::goal_position, memory_);
  const bool beyond_limit =
      goal > map_.load(reg::cw_limit, memory_) || goal < map_.load(reg::ccw_limit, memory_);
  if (futaba::description_of(servo).clamps_goal_register && (beyond_limit || op == "factory_reset")) {
    may_be_refused_ = true;
    let_go("goal_position");
  }
  if (op == "reboot" || op == "factory_reset") {
    map_.store_defaults(memory_);
    if (op == "reboot") std::ranges::copy(device_.stored(), memory_.begin() + futaba::rom_start);
    id_ = map_.load(reg::id, memory_);
  }
  // A driver may go on to save and reboot after these, which resets the RAM.
  if (op == "save" || op == "factory_reset" || (op == "write" && name == "id")) {
    std::fill(free_.begin() + reg::goal_position.address, free_.end(), true);
  }
  if (op == "reboot" && servo.status().value_or(ServoStatus{}).temperature > 30) let_go("torque");
  saves_ = op == "save";
}

void Effect::plan_ics(const Json& call) {
  const auto op = member_or<std::string>(call, "op");
  const auto name = member_or<std::string>(call, "register");
  const Register* row = register_named(device_.model(), name);
  const ServoStatus status = device_.status().value_or(ServoStatus{});
  // Its FREE bit follows the motor.
  let_go(ics::reg::flags.name);
  Bytes working = device_.working_values();
  const bool stores = op == "write" && row != nullptr && row->name.starts_with("eeprom.");
  if (stores) write(row->name, member_or(call, "value", 0));
  if (op == "write" && row != nullptr && !stores)
    working.at(row->address - 1) = to_byte(member_or(call, "value", 0));
  if (!stores) status_["working_values"] = to_hex(working);
  if (op == "torque") status_["torque"] = "off";
  if (op == "move") {
    ics::Eeprom settings(map_);
    settings.write(0, memory_);
    const int limited =
        std::max(std::min(member_or(call, "position", 0), settings.legal(ics::reg::max_position)),
                 settings.legal(ics::reg::min_position));
    status_["goal"] = conformance::near(
        (limited - ics::centre_position + settings.legal(ics::reg::offset)) * ics::degrees_per_count, 0.001);
  } else if (op != "torque" && !stores && status.torque == Torque::on) {
    status_["goal"] = conformance::near(status.goal, 0.001);
  }
}

void Effect::write(std::string_view name, int value) {
  const Register* row = map_.find(name);
  if (row == nullptr) return;
  map_.store(*row, memory_, value);
  if (name == futaba::reg::id.name || name == ics::reg::id.name) id_ = value;
}

void Effect::let_go(std::string_view name) {
  const Register& row = map_[name];
  std::fill(free_.begin() + row.address, free_.begin() + row.end(), true);
}

}  // namespace servosim::fuzz
