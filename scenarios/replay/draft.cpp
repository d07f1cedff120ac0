#include "scenarios/replay/draft.hpp"

#include "emulator/control/device_spec.hpp"
#include "emulator/control/values.hpp"
#include "scenarios/runner/scenario_text.hpp"

namespace servosim::capture {
namespace {

Settings settings_in(const Json& head) {
  Settings settings{.devices = parse_devices(head["devices"].get<std::vector<std::string>>())};
  apply_bus_options(head, settings);
  return settings;
}

}  // namespace

Draft::Draft(Json head) : head_(std::move(head)), simulation_(settings_in(head_)) {}

void Draft::wait_until(Time time) {
  const Duration by = time - bus().now();
  if (by > 0s) take({{"do", "advance"}, {"by", format_exact_duration(by)}});
}

Json Draft::take(const Json& request) {
  Json answer = simulation_.execute(request);
  if (answer["ok"] != true) return answer;
  if (request["do"] == "advance" && !steps_.empty() && last_step()["do"] == "advance") {
    last_step()["by"] =
        format_exact_duration(member_or<Duration>(last_step(), "by") + member_or<Duration>(request, "by"));
  } else {
    append(request);
  }
  return answer;
}

std::string Draft::text() const { return scenario_text(head_, steps_); }

}  // namespace servosim::capture
