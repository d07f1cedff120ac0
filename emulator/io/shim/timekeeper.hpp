#pragma once

#include "emulator/io/shim/host_activity.hpp"

namespace servosim {

/// Decides when the virtual clock may move. Time stands while the host works, and jumps when all of it waits.
/// The wall clock only ever delays a jump, and never decides where it lands, so that load changes no result.
class Timekeeper {
 public:
  struct Decision {
    bool jump = false;
    bool only_next_event = false;  ///< time goes at the wall clock's pace, so no further than the target
    bool stuck = false;            ///< the host waits for bytes that will never come
    std::optional<WallClock::time_point> ask_again;
  };

  Timekeeper(const ShimServer& shim, const SharedMemory& shared) : shim_(shim), shared_(shared) {}

  /// The earliest deadline of any waiting process.
  Time next_deadline() const;
  /// Whether time may now move from `now` to `target`, which may be `never`. `keeper` is 0 with no host.
  Decision decide(pid_t keeper, Time now, Time target);
  /// Where the wall clock's pace would have brought the bus by now, if it is going at that pace.
  std::optional<Time> paced_time() const;
  void restart_pace() { pace_.reset(); }
  void restart_patience() { running_since_.reset(); }

 private:
  bool is_watched(std::uint32_t watches) const;
  Decision at_wall_pace(Time now, Time target, WallClock::time_point wall);

  const ShimServer& shim_;
  const SharedMemory& shared_;
  HostWatcher watcher_;
  WallClock::time_point next_look_;
  std::optional<WallClock::time_point> running_since_;
  struct Pace {
    WallClock::time_point wall;
    Time bus;
  };
  std::optional<Pace> pace_;
};

}  // namespace servosim
