#include "emulator/control/answers.hpp"

namespace servosim {
namespace {

Field quantity(std::string_view name, std::string_view help) {
  return field::number(name, -1e12, 1e12, help);
}

/// Lines from the first release have these facts only in their text.
void read_facts_from_text(TrafficEntry& entry) {
  using Kind = TrafficEntry::Kind;
  if (entry.kind == Kind::finding)
    entry.rule = rule::with_label(std::string_view(entry.text).substr(0, entry.text.find(':')));
  entry.hit_request = entry.kind == Kind::fault && entry.text.ends_with("request");
  entry.is_command = entry.kind == Kind::note && entry.text.starts_with('{');
}

}  // namespace

Fields status_fields() {
  return {quantity("time", "seconds on the bus's clock"),
          field::text("bus", "in a rig: the device's bus"),
          field::text("model", "the model's name"),
          field::integer("id", 0, 127, "the ID that it has now"),
          field::boolean("powered", "whether it has power"),
          field::boolean("connected", "whether its signal wire is on the line"),
          field::choice("torque", {"on", "off", "brake"}, "what the motor is doing"),
          quantity("position", "of the shaft, whatever Reverse says, in degrees or mm"),
          quantity("goal", "where the shaft is heading"),
          quantity("speed", "degrees or mm a second"),
          quantity("current", "A"),
          quantity("effort", "what the servo puts out, signed like the position; N·m or N"),
          quantity("temperature", "of the board, in °C"),
          quantity("winding_temperature", "°C"),
          quantity("voltage", "at the device, after any sag; V"),
          quantity("feedback_voltage", "V; if the model has a feedback output"),
          field::hex("working_values",
                     "if the model has them: stretch, speed, current limit and temperature limit")};
}

Record motion_of(const ServoStatus& servo, Record fields) {
  fields.add("torque", torque_names.at(static_cast<std::size_t>(servo.torque)));
  for (const auto& [name, value] :
       {std::pair("position", servo.position), std::pair("goal", servo.goal), std::pair("speed", servo.speed),
        std::pair("current", servo.current), std::pair("effort", servo.effort),
        std::pair("temperature", servo.temperature),
        std::pair("winding_temperature", servo.winding_temperature)})
    fields.add(name, tidy(value));
  if (servo.feedback_voltage) fields.add("feedback_voltage", tidy(*servo.feedback_voltage));
  return fields;
}

Record state_of(const Device& device, Record status) {
  status.add("model", device.model().name);
  status.add("id", device.id());
  status.add("powered", device.powered());
  status.add("connected", device.connected());
  if (const auto servo = device.status()) status = motion_of(*servo, std::move(status));
  status.add("voltage", tidy(device.voltage()));
  if (const Bytes working = device.working_values(); !working.empty()) status.add("working_values", working);
  return status;
}

Record status_of(const DeviceRef& device) {
  Record status{{"time", to_seconds(device.bus->now())}};
  if (!device.bus->name().empty()) status.add("bus", device.bus->name());
  return state_of(device.current(), std::move(status));
}

Fields statistics_fields() {
  return {quantity("seconds", "the time that it covers"),
          quantity("goal_rate", "goals that it has heard; Hz"),
          quantity("longest_gap", "between two goals, or since the last; seconds"),
          quantity("bus_load", "the share of the time with a byte on the wire, from 0 to 1"),
          quantity("min_position", "degrees or mm"),
          quantity("max_position", "degrees or mm"),
          quantity("min_speed", "degrees or mm a second, with its sign"),
          quantity("max_speed", "degrees or mm a second, with its sign"),
          quantity("min_current", "A"),
          quantity("max_current", "A"),
          quantity("min_temperature", "°C"),
          quantity("max_temperature", "°C")};
}

Record statistics_of(const DeviceRef& device) {
  const Statistics taken = device.bus->lookout().take_statistics(device.index);
  Record answer{{"seconds", to_seconds(taken.length)},
                {"goal_rate", tidy(taken.goal_rate)},
                {"longest_gap", tidy(to_seconds(taken.longest_gap))},
                {"bus_load", tidy(taken.bus_load)}};
  if (!taken.extremes) return answer;
  for (const auto& [name, part] :
       {std::pair("position", &Motion::position), std::pair("speed", &Motion::speed),
        std::pair("current", &Motion::current), std::pair("temperature", &Motion::temperature)}) {
    answer.add(fmt::format("min_{}", name), tidy(taken.extremes->lowest.*part));
    answer.add(fmt::format("max_{}", name), tidy(taken.extremes->highest.*part));
  }
  return answer;
}

Fields findings_fields() {
  return {field::any("findings", "a list of rule, severity, count, time and message; in a rig also bus"),
          field::integer("errors", 0, 1e15, "how many of them are errors"),
          field::integer("warnings", 0, 1e15, "how many are warnings")};
}

Fields finding_fields() {
  return {field::text("rule", ""),
          field::choice("severity", {"error", "warning"}, ""),
          field::integer("count", 1, 1e15, ""),
          field::number("time", 0, 1e12, ""),
          field::text("message", ""),
          field::text("bus", "")};
}

Records findings_list(const std::vector<Finding>& findings) {
  Records list;
  for (const Finding& finding : findings) {
    list.push_back({{"rule", finding.rule->name},
                    {"severity", severity_name(finding.rule->severity)},
                    {"count", finding.count},
                    {"time", to_seconds(finding.time)},
                    {"message", finding.message}});
    if (!finding.bus.empty()) list.back().add("bus", finding.bus);
  }
  return list;
}

Record traffic_line(const TrafficEntry& entry) {
  using Kind = TrafficEntry::Kind;
  Record line{{"event", entry.kind_name()}, {"time", to_seconds(entry.time)}};
  if (!entry.bus.empty()) line.add("bus", entry.bus);
  if (!entry.bytes.empty()) line.add("hex", entry.bytes);
  line.add("text", entry.text);
  if (entry.rule != nullptr)
    line.update({{"rule", entry.rule->name}, {"severity", severity_name(entry.rule->severity)}});
  if (entry.kind == Kind::fault) line.add("hit_request", entry.hit_request);
  if (entry.kind == Kind::note) line.add("is_command", entry.is_command);
  return line;
}

std::optional<TrafficEntry> read_traffic_line(const Record& line) {
  using Kind = TrafficEntry::Kind;
  const auto text_of = [&](std::string_view name) {
    return checked_member<std::string>(line, field::text(name, ""));
  };
  const auto kind = std::ranges::find(TrafficEntry::kind_names, text_of("event"));
  if (kind == TrafficEntry::kind_names.end()) return std::nullopt;
  TrafficEntry entry{.kind = static_cast<Kind>(kind - TrafficEntry::kind_names.begin())};
  const bool is_packet = entry.kind == Kind::host || entry.kind == Kind::device;
  if (is_packet || entry.kind == Kind::note || line.has("time"))
    entry.time = from_seconds(checked_member<double>(line, field::number("time", 0, 4e9, "")));
  if (is_packet || line.has("hex")) entry.bytes = checked_member<Bytes>(line, field::hex("hex", ""));
  if (!is_packet || line.has("text")) entry.text = text_of("text");
  if (line.has("bus")) entry.bus = text_of("bus");
  if (line.has("rule")) entry.rule = rule::with_label(text_of("severity") + " " + text_of("rule"));
  entry.hit_request = line.has("hit_request", true);
  entry.is_command = line.has("is_command", true);
  if (!line.has("rule") && !line.has("hit_request") && !line.has("is_command")) read_facts_from_text(entry);
  return entry;
}

Record refusal_answer(std::string_view error) { return {{"ok", false}, {"error", error}}; }

}  // namespace servosim
