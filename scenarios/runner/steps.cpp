#include "scenarios/runner/steps.hpp"

#include "emulator/control/settings.hpp"
#include "emulator/control/values.hpp"

namespace servosim {
namespace {

struct Operation {
  std::string_view name;
  Words needed;
  Words optional;
};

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

Fields goal_fields() {
  return {field::integer("id", 0, 255, "the servo"),
          field::integer("position", -1e9, 1e9, "the goal, in the register's unit"),
          field::integer("time", -1e9, 1e9, "Futaba: how long the move takes, in 10 ms")};
}

Command call_command() {
  Words names;
  for (const Operation& operation : operations()) names.push_back(operation.name);
  return {"call",
          "ask the adapter; its answer is the step's",
          Fields{field::choice("op", names, "what the driver is to do").needed(),
                 field::choice("mode", {"on", "off", "brake"}, "torque"),
                 field::any("goals", "move_many: a list of id, position and time"),
                 field::text("register", "as 'servosim map' names it"),
                 field::integer("value", -1e9, 1e9, "write: in the register's unit"),
                 field::integer("baud", 1, 1e7, "open: the new rate")} +
              goal_fields(),
          {field::integer("value", -1e9, 1e9, "what the driver read"),
           field::boolean("unsupported", "the driver has no such function")}};
}

Commands declare_steps() {
  Commands commands = control_commands();
  const Command get = find_command(commands, "get");
  commands.push_back({"until", "let time pass until the device matches 'expect'",
                      get.fields + Fields{field::duration("timeout", "on the bus's clock; 10s by default")},
                      get.answers});
  commands.push_back(
      {"exit",
       "wait for the program to end",
       {field::duration("timeout", "on the bus's clock; 60s by default")},
       {field::integer("status", 0, 255, "its exit status, or 128 + the signal"),
        field::text("stdout", "what it printed"), field::text("stderr", "what it printed there")}});
  commands.push_back(call_command());
  return commands;
}

void check_goals(const Json& goals) {
  if (!goals.is_array())
    throw FieldError("goals", "'goals' must be a list of objects with id, position and time");
  Fields fields = goal_fields();
  fields[0].required = fields[1].required = true;
  try {
    for (const Json& goal : goals) check_object(fields, goal, "goal field");
  } catch (const InputError& error) {
    throw FieldError("goals", error.what());
  }
}

void check_register(const std::string& name, const std::vector<DeviceSpec>& devices) {
  const auto has_it = [&](const DeviceSpec& spec) {
    return std::ranges::count(register_names(*spec.model), name) > 0;
  };
  if (std::ranges::any_of(devices, has_it)) return;
  throw FieldError("register", unknown_word("register", name, register_names(*devices.front().model)));
}

}  // namespace

const Commands& step_commands() {
  static const Commands commands = declare_steps();
  return commands;
}

const Fields& step_fields() {
  static const Fields fields{
      field::any("expect", "fields of the answer and what they must be, or a list of such objects"),
      field::integer("repeat", 1, 1e6, "take the step this many times"),
      field::text("why", "what it means if the step fails"),
      field::text("cause", "takes the place of the scenario's, if this step fails"),
      field::choice("otherwise", {"fail", "warn", "skip"},
                    "the verdict if 'expect' is not met; fail by default")};
  return fields;
}

const Fields& scenario_fields() {
  static const Fields fields =
      Fields{field::text("$schema", "for editors"),
             field::integer("format", 1, 1, "the format's version"),
             field::text("name", "by default, the file's name"),
             field::text("description", "the rule that it checks, and its source"),
             field::text("cause", "failures with the same cause are reported together"),
             field::any("devices", "a list such as [\"rs305cr:1\"]").needed(),
             field::any("steps", "a list of commands").needed()} +
      bus_options();
  return fields;
}

Words register_names(const Model& model) {
  Words names;
  for (const Register* row : model.named_registers()) names.push_back(row->name);
  return names;
}

void check_call(const Json& call, const std::vector<DeviceSpec>& devices) {
  const Operation& operation =
      *std::ranges::find(operations(), member_or<std::string>(call, "op"), &Operation::name);
  for (const std::string_view name : operation.needed) {
    if (!call.contains(name))
      throw FieldError("op", fmt::format("the op '{}' needs '{}'", operation.name, name));
  }
  for (const auto& item : call.items()) {
    const std::string& key = item.key();
    if (key == "do" || key == "op" ||
        std::ranges::count(operation.needed, key) + std::ranges::count(operation.optional, key) > 0)
      continue;
    throw FieldError(key, fmt::format("the op '{}' has no '{}'", operation.name, key));
  }
  if (call.contains("goals")) check_goals(call["goals"]);
  if (const auto name = member<std::string>(call, "register")) check_register(*name, devices);
}

}  // namespace servosim
