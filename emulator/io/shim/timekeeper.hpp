// Decides when the virtual clock may move. Time stands while the host works, and jumps when all of it waits.
// The wall clock only ever delays a jump, and never decides where it lands, so that load changes no result.
#pragma once

#include <optional>

#include "emulator/io/os/event_loop.hpp"
#include "emulator/io/shim/obstacle.hpp"
#include "protocol/text/time.hpp"

namespace servosim::timekeeper {

/// What a thread of the host is doing, as far as virtual time cares. The first of these speaks for the whole.
enum class Activity {
  running,    ///< at work, and time must wait for it
  elsewhere,  ///< waiting for something that keeps the wall clock's pace
  input,      ///< waiting for input, which keeps that pace only against another wait's deadline
  idle,       ///< asleep until a signal or a caller comes, if one ever does
  waiting,    ///< waiting for the bus, for a deadline, or for another thread of the host
};

struct HostState {
  Activity activity = Activity::waiting;
  Obstacle obstacle = Obstacle::busy;  ///< the reason for the first three activities
  bool waits_for_port = false;
  bool blocks_on_port = false;  ///< with no time-out
  bool has_threads = true;
};

struct Snapshot {
  WallClock::time_point wall;
  Time now{};
  Time next_deadline = never;  ///< of the host
  Time next_event = never;     ///< of the rig
  HostState host;
  Duration cpu_time{};  ///< that the host has used
};

/// What one decision leaves for the next.
struct Memory {
  struct Work {
    WallClock::time_point wall;
    Duration cpu_time;
  };
  struct Pace {
    WallClock::time_point wall;
    Time rig;
  };

  std::optional<Work> working_since;
  std::optional<Pace> pace;  ///< since when time goes at the wall clock's pace
  /// The CPU time for which time stands for a host that never waits.
  Duration patience = 2s;
  bool lost_patience = false;
};

struct Action {
  enum class Kind {
    look_again,    ///< the host is at work, but has only just begun
    sleep,         ///< until `until`, or until anything happens
    jump,          ///< to the first thing that the host could notice
    step,          ///< to `to` and no further, since the wall clock has reached it
    report_stuck,  ///< the host waits for bytes that will never come
  };

  Kind kind;
  WallClock::time_point until = WallClock::time_point::max();
  Time to = never;
};

/// Reads no clock and no file.
Action decide(const Snapshot& snapshot, Memory& memory);

}  // namespace servosim::timekeeper
