#include "scenarios/runner/shared_calibration.hpp"

#include "emulator/monitor/findings.hpp"

namespace servosim {
namespace {

std::string without_spaces(const std::string& text) { return replaced(lower_case(text), " ", ""); }

bool shows_calibration(const std::string& json, const DeviceSpec& spec) {
  const std::string text = without_spaces(json);
  return std::ranges::any_of(family_of(spec.protocol()).calibration_forms(spec), [&](const Bytes& form) {
    return text.find(without_spaces(to_hex(form))) != std::string::npos;
  });
}

bool is_for_device(const Record& step, const DeviceSpec& spec) {
  for (const char* key : {"device", "id"}) {
    if (const Value* named = step.find(key)) return named->number() == spec.id || *named == Value(spec.name);
  }
  if (!step.has("do", "send")) return !step.has("stored");
  const auto request = step.get_or<Bytes>("hex");
  return !request.empty() && spec.protocol().addresses(request, spec.id);
}

/// A `peek` can show a part of it.
bool peeks_calibration(const Record& step, const DeviceSpec& spec) {
  if (!step.has("do", "peek") || !step.has("expect") || !json_text(*step.find("expect")).starts_with('{'))
    return false;
  const Record expect = parse_record(json_text(*step.find("expect")));
  if (!expect.has("hex") || expect.find("hex")->if_is<std::string>() == nullptr) return false;
  const Bytes memory = make_device(spec)->peek();
  const BytePattern pattern = parse_hex_pattern(expect.get_or<std::string>("hex"));
  bool has_any = false;
  for (int at = step.get_or("address", 0); const std::optional<Byte> byte : pattern) {
    const Register* row = spec.model->map->covering(at++);
    if (!byte || row == nullptr || row->access != Access::calibration) continue;
    if (*byte != memory.at(row->address)) return false;
    has_any = true;
  }
  return has_any;
}

bool any_step_shows(const Value* steps, const DeviceSpec& spec) {
  const Records* list = steps == nullptr ? nullptr : steps->if_is<Records>();
  return list != nullptr && std::ranges::any_of(*list, [&](const Record& step) {
           return (shows_calibration(json_text(step), spec) || peeks_calibration(step, spec)) &&
                  (is_for_device(step, spec) || any_step_shows(step.find("stored"), spec));
         });
}

}  // namespace

void keep_shared_calibration(const Value& steps, Settings& settings) {
  for (BusSettings& bus : settings.buses) {
    for (DeviceSpec& spec : bus.devices) {
      if (spec.calibration.value_or(0) == 0 || spec.option_text.find("calibration") != std::string::npos)
        continue;
      DeviceSpec shared = spec;
      shared.calibration = 0;
      if (!any_step_shows(&steps, shared)) continue;
      const std::string text = json_text(steps);
      if (!any_step_shows(&steps, spec) && text.find(rule::calibration_changed.name) == std::string::npos)
        spec.calibration = 0;
    }
  }
}

}  // namespace servosim
