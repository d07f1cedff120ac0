#include "emulator/io/shim/timekeeper.hpp"

#include <algorithm>

namespace servosim::timekeeper {
namespace {

using Kind = Action::Kind;

/// For a host that is neither waiting nor using the processor, such as one whose output nobody reads.
constexpr Duration wall_patience = 20s;
constexpr Duration least_patience = 1ms;
constexpr Duration short_work = 250us;
constexpr Duration latest_look = 2ms;
constexpr Duration idle_look = 50ms;
constexpr Duration longest_step = 2ms;

Time target_of(const Snapshot& snapshot) { return std::min(snapshot.next_deadline, snapshot.next_event); }

Action at_wall_pace(const Snapshot& snapshot, Memory& memory) {
  const Memory::Pace pace = memory.pace.value_or(Memory::Pace{snapshot.wall, snapshot.now});
  memory.pace = pace;
  const Time next = std::min(target_of(snapshot), snapshot.now + longest_step);
  const Time reached = pace.rig + (snapshot.wall - pace.wall);
  if (reached >= next) return {.kind = Kind::step, .to = std::min(reached, target_of(snapshot))};
  return {Kind::sleep, snapshot.wall + (next - reached)};
}

Action while_running(const Snapshot& snapshot, Memory& memory) {
  if (!memory.working_since) memory.pace.reset();
  const Memory::Work since = memory.working_since.value_or(Memory::Work{snapshot.wall, snapshot.cpu_time});
  memory.working_since = since;
  const Duration lasted = snapshot.wall - since.wall;
  const bool anything_is_ahead = target_of(snapshot) != never;
  if (anything_is_ahead && (snapshot.cpu_time - since.cpu_time > memory.patience || lasted > wall_patience)) {
    const Action action = at_wall_pace(snapshot, memory);
    memory.lost_patience =
        memory.lost_patience || (action.kind == Kind::step && action.to >= snapshot.next_deadline);
    return action;
  }
  memory.pace.reset();
  if (lasted < short_work) return {Kind::look_again};
  return {Kind::sleep, snapshot.wall + std::min(lasted / 4, anything_is_ahead ? latest_look : idle_look)};
}

}  // namespace

Action decide(const Snapshot& snapshot, Memory& memory) {
  const Activity activity = snapshot.host.activity;
  if (activity == Activity::running) return while_running(snapshot, memory);
  if (std::exchange(memory.working_since, std::nullopt)) memory.pace.reset();
  // A thread that spins until another's sleep ends will do so again, and must not cost seconds each time.
  if (std::exchange(memory.lost_patience, false))
    memory.patience = std::max(memory.patience / 4, least_patience);
  const bool is_due = snapshot.next_deadline <= snapshot.now;
  if (!is_due &&
      (activity == Activity::elsewhere || (activity == Activity::input && snapshot.next_deadline != never)))
    return at_wall_pace(snapshot, memory);
  memory.pace.reset();
  if (target_of(snapshot) != never) return {Kind::jump};
  if (activity == Activity::waiting && snapshot.host.waits_for_port) return {Kind::report_stuck};
  return {Kind::sleep, snapshot.wall + idle_look};
}

}  // namespace servosim::timekeeper
