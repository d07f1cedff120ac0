#include "emulator/control/answers.hpp"

#include "emulator/control/values.hpp"

namespace servosim {
namespace {

std::string_view torque_name(Torque torque) {
  return torque == Torque::on ? "on" : torque == Torque::off ? "off" : "brake";
}

}  // namespace

Json as_json(const ServoStatus& servo) {
  Json fields{{"torque", torque_name(servo.torque)},
              {"position", tidy(servo.position)},
              {"goal", tidy(servo.goal)},
              {"speed", tidy(servo.speed)},
              {"current", tidy(servo.current)},
              {"temperature", tidy(servo.temperature)},
              {"winding_temperature", tidy(servo.winding_temperature)}};
  if (servo.feedback_voltage) fields["feedback_voltage"] = tidy(*servo.feedback_voltage);
  return fields;
}

Json as_json(const TrafficEntry& entry) {
  Json line{{"event", entry.kind_name()}, {"time", to_seconds(entry.time)}};
  if (!entry.bytes.empty()) line["hex"] = to_hex(entry.bytes);
  line["text"] = entry.text;
  return line;
}

Json as_json(const Findings& findings, const Words& left_out) {
  Json list = Json::array();
  for (const Finding& finding : findings.all()) {
    if (std::ranges::count(left_out, finding.rule->name) > 0) continue;
    list.push_back({{"rule", finding.rule->name},
                    {"severity", severity_name(finding.rule->severity)},
                    {"count", finding.count},
                    {"time", to_seconds(finding.time)},
                    {"message", finding.message}});
  }
  return list;
}

Json refusal_answer(std::string_view error) { return {{"ok", false}, {"error", error}}; }

}  // namespace servosim
