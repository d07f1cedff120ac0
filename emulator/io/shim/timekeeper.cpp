#include "emulator/io/shim/timekeeper.hpp"

#include <algorithm>

namespace servosim {
namespace {

/// How long time stands for a process that never waits, before it goes on at the wall clock's pace.
constexpr Duration patience = 2s;
constexpr Duration soonest_look = 20us;
constexpr Duration latest_look = 2ms;
constexpr Duration idle_look = 100ms;

}  // namespace

Time Timekeeper::next_deadline() const {
  Time earliest = never;
  for (const ShimServer::Peer& peer : shim_.peers()) {
    if (peer.wait) earliest = std::min(earliest, Time(peer.wait->deadline));
  }
  return earliest > end_of_time ? never : earliest;
}

Timekeeper::Decision Timekeeper::decide(pid_t keeper, Time now, Time target) {
  if (keeper == 0) return {.jump = target != never};
  const auto wall = WallClock::now();
  const bool anyone_waits = is_watched(0);
  if (!anyone_waits) {
    if (target == never) return {};
    // The host is nearly always at work between two waits, and is not worth a look until that has lasted.
    if (!running_since_ && !pace_) {
      running_since_ = wall;
      next_look_ = wall + latest_look;
    }
    if (wall < next_look_) return {.ask_again = next_look_};
  }
  const Activity activity = watcher_.activity(keeper, shim_, shared_);
  if (activity == Activity::elsewhere) return at_wall_pace(now, target, wall);
  if (activity >= (anyone_waits ? Activity::blocked : Activity::idle)) {
    running_since_.reset();
    pace_.reset();
    if (target != never) return {.jump = true};
    return {
        .stuck = activity == Activity::waiting && is_watched(SHIM_WATCHES_PORT) && shared_->has_real_timer == 0,
        .ask_again = wall + idle_look};
  }
  const Duration running_for = wall - running_since_.value_or(wall);
  running_since_ = wall - running_for;
  if (running_for > patience) return at_wall_pace(now, target, wall);
  pace_.reset();
  return {.ask_again = wall + std::clamp(running_for / 4, soonest_look, latest_look)};
}

/// Whether any process waits with all of these SHIM_WATCHES bits.
bool Timekeeper::is_watched(std::uint32_t watches) const {
  return std::ranges::any_of(shim_.peers(), [&](const ShimServer::Peer& peer) {
    return peer.wait && (peer.wait->watches & watches) == watches;
  });
}

std::optional<Time> Timekeeper::paced_time() const {
  if (!pace_) return std::nullopt;
  return pace_->bus + (WallClock::now() - pace_->wall);
}

Timekeeper::Decision Timekeeper::at_wall_pace(Time now, Time target, WallClock::time_point wall) {
  const Pace pace = pace_.value_or(Pace{wall, now});
  pace_ = pace;
  if (target == never) return {.ask_again = wall + idle_look};
  const auto due = pace.wall + (target - pace.bus);
  if (wall >= due) return {.jump = true, .only_next_event = true};
  return {.ask_again = std::min(due, wall + idle_look / 10)};
}

}  // namespace servosim
