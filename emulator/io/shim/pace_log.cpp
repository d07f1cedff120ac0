#include "emulator/io/shim/pace_log.hpp"

#include <algorithm>
#include <utility>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

/// A look-up of a name, or a question to a system service, takes less.
constexpr Duration worth_telling = 20ms;

}  // namespace

void PaceLog::note_paced(Obstacle obstacle, Duration length) {
  const Duration before = std::exchange(paced_[obstacle], paced_[obstacle] + length);
  const Duration threshold = obstacle == Obstacle::busy ? 1ns : worth_telling;
  if (before < threshold && paced_[obstacle] >= threshold) notify_(notice_of(obstacle, false));
}

void PaceLog::note_released(Obstacle obstacle, Time now) {
  release_ = {obstacle, now};
  if (!has_paced_for(obstacle)) notify_(notice_of(obstacle, true));
}

void PaceLog::note_cpu_loop() {
  if (std::exchange(told_of_cpu_loop_, true)) return;
  notify_(
      "the host has a delay loop on CPU time. That delay takes real time, and its length varies from run to "
      "run. "
      "Use a sleep, or a loop on the monotonic clock");
}

std::string PaceLog::summary(Time now, Duration wall) const {
  std::string text = fmt::format("simulated {:.3f} s in {:.3f} s", to_seconds(now), to_seconds(wall));
  auto paced = paced_;
  if (release_) paced[release_->first] += now - release_->second;
  Duration total{};
  for (const auto& [obstacle, length] : paced) total += length;
  if (total < std::max(worth_telling, wall / 10)) return text;
  const auto worst = std::ranges::max_element(paced, {}, [](const auto& entry) { return entry.second; });
  return fmt::format("{}; {:.3f} s of it went in real time, {}because {}", text, to_seconds(total),
                     paced.size() > 1 ? "mostly " : "", cause_of(worst->first));
}

}  // namespace servosim
