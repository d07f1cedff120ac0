#pragma once

#include <sched.h>

#include "emulator/io/os/event_loop.hpp"

namespace servosim {

inline int usable_cores() {
  cpu_set_t cores;
  return ::sched_getaffinity(0, sizeof cores, &cores) == 0 ? CPU_COUNT(&cores) : 1;
}

/// Waits for the loop's next callback. Waking from sleep is the largest part of a round trip with no wire
/// time, so while a host asks again straight after each reply, it can keep looking for a moment instead.
class Sleeper {
 public:
  Sleeper(EventLoop& loop, bool may_spin)
      : loop_(loop), alarm_(loop), may_spin_(may_spin && has_spare_core_) {}

  void sleep_until(WallClock::time_point when) {
    alarm_.expire_by(when);
    const auto soon = WallClock::now() + longest_spin;
    while (host_is_quick_ && WallClock::now() < soon) {
      if (loop_.poll_one()) return;
    }
    loop_.run_one();
    host_is_quick_ = may_spin_ && WallClock::now() < soon;
  }

  /// For a wait that is shorter than the kernel's timers are exact. Returns at once, or when the host has had
  /// the core.
  void pause() {
    if (!has_spare_core_) ::sched_yield();
    loop_.poll_one();
  }

 private:
  static constexpr std::chrono::microseconds longest_spin{60};

  EventLoop& loop_;
  Timer alarm_;
  bool has_spare_core_ = usable_cores() > 1;
  bool may_spin_;
  bool host_is_quick_ = false;
};

}  // namespace servosim
