#include "emulator/control/commands.hpp"

#include <nlohmann/json.hpp>

#include "emulator/bus/fault.hpp"

namespace servosim {
namespace {

constexpr double longest_packet = 65535;
constexpr double largest_count = 1e15;

Field device_field() {
  return {"device", Field::Type::device, "the ID that the device started with, or its name"};
}

Field quantity(std::string_view name, std::string_view help) {
  return field::number(name, -1e12, 1e12, help);
}

Fields status_fields() {
  return {
      quantity("time", "seconds on the bus's clock"),
      field::text("model", "the model's name"),
      field::integer("id", 0, 127, "the ID that it has now"),
      field::boolean("powered", "whether it has power"),
      field::choice("torque", {"on", "off", "brake"}, "what the motor is doing"),
      quantity("position", "of the shaft, whatever Reverse says, in degrees or mm"),
      quantity("goal", "where the shaft is heading"),
      quantity("speed", "degrees or mm a second"),
      quantity("current", "A"),
      quantity("temperature", "of the board, in °C"),
      quantity("winding_temperature", "°C"),
      quantity("voltage", "V"),
      quantity("feedback_voltage", "V; LJ9DA41 only"),
      field::hex("working_values", "ICS servos only: stretch, speed, current limit and temperature limit")};
}

Fields fault_fields() {
  return {
      field::choice("kind", {Fault::kind_names.begin(), Fault::kind_names.end()}, "what goes wrong").needed(),
      device_field(),
      field::choice("on", {"reply", "request", "echo"}, "which packets it hits; reply by default"),
      field::integer("skip", 0, largest_count, "how many packets pass first"),
      field::integer("times", 1, largest_count, "how many it hits; 1 by default"),
      field::number("probability", 0, 1, "makes it random and, without times, lasting"),
      field::integer("at", 0, longest_packet, "corrupt, split: the byte, from 0"),
      field::integer("mask", 1, 255, "corrupt: the bits to flip"),
      field::integer("keep", 0, longest_packet, "truncate: how many bytes get through"),
      field::duration("by", "delay, split: for how long"),
      field::hex("hex", "noise, replace: the bytes"),
      field::integer("length", 1, 4096, "noise: how many random bytes"),
      field::integer("id", 0, 255, "wrong-id: the other ID"),
      field::duration("for", "unplug: until the port returns")};
}

Commands declare_commands() {
  const Field device = device_field();
  const Field address = field::integer("address", 0, 255, "the first byte's address");
  return {
      {"get", "a device's physical state", {device}, status_fields()},
      {"set", "change the world around a device, or around all", Fields{device} + world_fields(), {}},
      {"peek",
       "read memory by the back door",
       {device, address,
        field::integer("length", 1, 256, "how many bytes; 1 by default, or all without an address")},
       {field::hex("hex", "the bytes")}},
      {"poke",
       "write memory by the back door",
       {device, address.needed(), field::hex("hex", "the bytes").needed()},
       {}},
      {"power",
       "switch a device's supply, or that of all",
       {device, field::choice("to", {"off", "on", "cycle"}, "off, on or cycle").needed()},
       {}},
      {"advance", "let time pass", {field::duration("by", "how long, such as 1.5s").needed()}, {}},
      {"send",
       "play the host, and answer with all that a host would hear",
       {field::hex("hex", "the bytes to send").needed()},
       {field::hex("hex", "the echo and the replies")}},
      {"pulse",
       "send a PWM pulse; a position pulse is repeated until the next",
       {device, field::duration("width", "how long it is high, such as 1520us").needed()},
       {quantity("reply_us", "the width of the pulse that came back, if one did")}},
      {"fault", "arm a fault", fault_fields(), {}},
      {"clear", "disarm all faults", {}, {}},
      {"findings",
       "what the monitor has found",
       {field::text("except", "rules to leave out, separated by commas")},
       {field::any("findings", "a list of rule, severity, count, time and message"),
        field::integer("errors", 0, largest_count, "how many of them are errors"),
        field::integer("warnings", 0, largest_count, "how many are warnings")}},
  };
}

}  // namespace

const Commands& control_commands() {
  static const Commands commands = declare_commands();
  return commands;
}

const Fields& world_fields() {
  static const Fields fields{
      field::number("position", -1e6, 1e6, "put the shaft there by hand, then let go; degrees or mm"),
      field::boolean("jam", "true holds the shaft"),
      field::number("load", -1e6, 1e6, "pushes towards plus; N·m or N"),
      field::number("inertia", 0, 1e6, "on top of the servo's own; kg·m² or kg"),
      field::number("temperature", -273, 1000, "of the whole servo, which then cools or warms; °C"),
      field::number("ambient", -273, 1000, "of the air; °C"),
      field::number("voltage", 0, 100, "of the supply; V"),
  };
  return fields;
}

std::string help_of(const Command& command) {
  std::string text = fmt::format("  {:<9} {}\n", command.name, command.help);
  for (const Field& field : command.fields) {
    const std::string choices = field.choices.size() > 3 ? ": " + joined(field.choices) : "";
    text += fmt::format("      {:<13} {}{}\n", fmt::format("{}=", field.name), field.help, choices);
  }
  return text;
}

const Command& find_command(const Commands& commands, std::string_view name) {
  const auto found = std::ranges::find(commands, name, &Command::name);
  if (found != commands.end()) return *found;
  Words known;
  for (const Command& command : commands) known.push_back(command.name);
  throw FieldError("do", unknown_word("command", name, known));
}

const Command& check_request(const Commands& commands, const Json& request, const Fields& also_allowed) {
  if (!request.is_object() || !request.contains("do") || !request["do"].is_string()) {
    throw FieldError(
        "do", R"(a command is an object with its verb in "do", such as {"do":"get"}, not )" + brief(request));
  }
  const Command& command = find_command(commands, request["do"].get<std::string>());
  check_object(command.fields + also_allowed + Fields{field::text("do", "the verb")}, request,
               fmt::format("{} field", command.name));
  return command;
}

std::vector<std::string> with_hex_joined(const Words& pieces) {
  std::vector<std::string> whole;
  for (const std::string_view piece : pieces) {
    const bool continues =
        !whole.empty() && whole.back().starts_with("hex=") && piece.find('=') == std::string_view::npos;
    continues ? whole.back() += fmt::format(" {}", piece) : whole.emplace_back(piece);
  }
  return whole;
}

Json request_from_words(std::string_view verb, const Words& assignments) {
  const Command& command = find_command(control_commands(), lower_case(verb));
  Json request{{"do", command.name}};
  add_assignments(command.fields, assignments, fmt::format("{} field", command.name), request);
  check_request(control_commands(), request);
  return request;
}

}  // namespace servosim
