#include "scenarios/runner/call.hpp"

namespace servosim {
namespace {

void declare_goal(Binder& bind, auto& id, auto& position, std::optional<int>& time) {
  bind(field::integer("id", 0, 255, "the servo"), id);
  bind(field::integer("position", -1e9, 1e9, "the goal, in the register's unit"), position);
  bind(field::integer("time", -1e9, 1e9, "how long the move takes, in 10 ms, if the protocol has that"),
       time);
}

Words register_names(const Model& model) {
  Words names;
  for (const Register* row : model.named_registers()) names.push_back(row->name);
  return names;
}

}  // namespace

const std::vector<Operation>& operations() {
  static const std::vector<Operation> table{{"open", {}, {"baud"}},
                                            {"ping", {"id"}},
                                            {"torque", {"id", "mode"}},
                                            {"move", {"id", "position"}, {"time"}},
                                            {"move_many", {"goals"}},
                                            {"read", {"id", "register"}},
                                            {"write", {"id", "register", "value"}},
                                            {"save", {"id"}},
                                            {"reboot", {"id"}},
                                            {"factory_reset", {"id"}}};
  return table;
}

std::string_view Call::op_name() const { return operations().at(static_cast<std::size_t>(op)).name; }

std::string Call::describe() const {
  if (register_name) return fmt::format("{} {}", op_name(), *register_name);
  return mode ? fmt::format("{} {}", op_name(), torque_names.at(static_cast<std::size_t>(*mode)))
              : std::string(op_name());
}

void declare(Binder& bind, Call::Goal& goal) { declare_goal(bind, goal.id, goal.position, goal.time); }

void declare(Binder& bind, Call& call) {
  Words names;
  for (const Operation& operation : operations()) names.push_back(operation.name);
  bind(field::choice("op", names, "what the driver is to do"), call.op);
  declare_goal(bind, call.id, call.position, call.time);
  bind(field::choice("mode", {torque_names.begin(), torque_names.end()}, "torque"), call.mode);
  bind(field::any("goals", "move_many: a list of id, position and time"), call.goals);
  bind(field::text("register", "as 'servosim map' names it"), call.register_name);
  bind(field::integer("value", -1e9, 1e9, "write: in the register's unit"), call.value);
  bind(field::integer("baud", 1, 1e7, "open: the new rate"), call.baud);
  bind(bus_field(), call.bus);
}

Fields call_answers() {
  return {field::integer("value", -1e9, 1e9, "what the driver read"),
          field::boolean("unsupported", "the driver has no such function")};
}

void check_call(const Call& call, const std::vector<DeviceSpec>& devices) {
  const Operation& operation = operations().at(static_cast<std::size_t>(call.op));
  const Record given = written_fields(call);
  for (const std::string_view name : operation.needed) {
    if (!given.has(name)) throw FieldError("op", fmt::format("the op '{}' needs '{}'", operation.name, name));
  }
  for (const auto& [key, value] : given) {
    if (key == "op" || key == "bus" ||
        std::ranges::count(operation.needed, key) + std::ranges::count(operation.optional, key) > 0)
      continue;
    throw FieldError(key, fmt::format("the op '{}' has no '{}'", operation.name, key));
  }
  const auto has_register = [&](const DeviceSpec& spec) {
    return std::ranges::count(register_names(*spec.model), call.register_name.value_or("")) > 0;
  };
  if (call.register_name && std::ranges::none_of(devices, has_register))
    throw FieldError("register",
                     unknown_word("register", *call.register_name, register_names(*devices.front().model)));
}

Call op_call(Call::Op op, int id) { return {.op = op, .id = id}; }
Call torque_call(Torque mode, int id) { return {.op = Call::Op::torque, .id = id, .mode = mode}; }
Call read_call(std::string_view name, int id) {
  return {.op = Call::Op::read, .id = id, .register_name = std::string(name)};
}
Call write_call(std::string_view name, int value, int id) {
  return {.op = Call::Op::write, .id = id, .register_name = std::string(name), .value = value};
}

}  // namespace servosim
