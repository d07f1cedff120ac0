#include "emulator/io/shim/timekeeper.hpp"

#include <algorithm>

namespace servosim::timekeeper {
namespace {

using Kind = Action::Kind;

/// How long time stands for a process that never waits, before it goes on at the wall clock's pace.
constexpr Duration patience = 2s;
constexpr Duration soonest_look = 20us;
constexpr Duration latest_look = 2ms;
constexpr Duration idle_look = 100ms;

Action at_wall_pace(const Snapshot& snapshot, Memory& memory) {
  const Memory::Pace pace = memory.pace.value_or(Memory::Pace{snapshot.wall, snapshot.now});
  memory.pace = pace;
  if (snapshot.target == never) return {Kind::sleep, snapshot.wall + idle_look};
  const auto due = pace.wall + (snapshot.target - pace.rig);
  if (snapshot.wall >= due) return {Kind::step};
  return {Kind::sleep, std::min(due, snapshot.wall + idle_look / 10)};
}

Action before_looking(const Snapshot& snapshot, Memory& memory) {
  if (snapshot.anyone_waits) return {Kind::look};
  if (snapshot.target == never) return {Kind::sleep};
  if (memory.pace) return {Kind::look};
  // The host is nearly always at work between two waits, and is not worth a look until that has lasted.
  const auto since = memory.running_since.value_or(snapshot.wall);
  memory.running_since = since;
  return snapshot.wall < since + latest_look ? Action{Kind::sleep, since + latest_look} : Action{Kind::look};
}

}  // namespace

Action decide(const Snapshot& snapshot, Memory& memory) {
  if (!snapshot.has_host) return {snapshot.target == never ? Kind::sleep : Kind::jump};
  if (!snapshot.activity) return before_looking(snapshot, memory);
  const Activity activity = *snapshot.activity;
  if (activity == Activity::elsewhere) return at_wall_pace(snapshot, memory);
  if (activity >= (snapshot.anyone_waits ? Activity::blocked : Activity::idle)) {
    memory = {};
    if (snapshot.target != never) return {Kind::jump};
    if (activity == Activity::waiting && snapshot.waits_for_port) return {Kind::report_stuck};
    return {Kind::sleep, snapshot.wall + idle_look};
  }
  const Duration running_for = snapshot.wall - memory.running_since.value_or(snapshot.wall);
  memory.running_since = snapshot.wall - running_for;
  if (running_for > patience) return at_wall_pace(snapshot, memory);
  memory.pace.reset();
  return {Kind::sleep, snapshot.wall + std::clamp(running_for / 4, soonest_look, latest_look)};
}

}  // namespace servosim::timekeeper
