// Decides when the virtual clock may move. Time stands while the host works, and jumps when all of it waits.
// The wall clock only ever delays a jump, and never decides where it lands, so that load changes no result.
#pragma once

#include <optional>

#include "emulator/io/os/event_loop.hpp"
#include "protocol/text/time.hpp"

namespace servosim::timekeeper {

/// What a process of the host is doing, as far as virtual time cares; the first of these speaks for the
/// whole.
enum class Activity {
  running,    ///< at work, and time must wait for it
  elsewhere,  ///< waiting for something that keeps the wall clock's pace
  blocked,    ///< asleep for a cause that is not known
  idle,       ///< asleep until a signal or some input comes, however long that takes
  waiting,    ///< waiting for the bus, or for another process of the host
};

struct Snapshot {
  WallClock::time_point wall;
  Time now{};
  Time target = never;  ///< the next deadline of the host, or event of the rig
  bool has_host = true;
  bool anyone_waits = false;         ///< in a call that the shim has told of
  bool waits_for_port = false;       ///< and no timer of the wall clock can end that
  std::optional<Activity> activity;  ///< empty until it is asked for, since looking costs time
};

/// What one decision leaves for the next.
struct Memory {
  struct Pace {
    WallClock::time_point wall;
    Time rig;
  };

  std::optional<WallClock::time_point> running_since;
  std::optional<Pace> pace;  ///< since when time goes at the wall clock's pace
};

struct Action {
  enum class Kind {
    look,          ///< find out the host's activity, and ask again at once
    sleep,         ///< until `until`, or until anything happens
    jump,          ///< to the first thing that the host could notice
    step,          ///< to `target` and no further, since the wall clock has reached it
    report_stuck,  ///< the host waits for bytes that will never come
  };

  Kind kind;
  WallClock::time_point until = WallClock::time_point::max();
};

/// Reads no clock and no file.
Action decide(const Snapshot& snapshot, Memory& memory);

}  // namespace servosim::timekeeper
