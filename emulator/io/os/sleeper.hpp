#pragma once

#include <thread>

#include "emulator/io/os/event_loop.hpp"

namespace servosim {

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

  /// For a wait that is shorter than the kernel's timers are exact. With a core to spare, it returns at once.
  void pause_until(WallClock::time_point when) {
    if (has_spare_core_) {
      loop_.poll_one();
    } else {
      sleep_until(when);
    }
  }

 private:
  static constexpr std::chrono::microseconds longest_spin{60};

  EventLoop& loop_;
  Timer alarm_;
  bool has_spare_core_ = std::thread::hardware_concurrency() > 1;
  bool may_spin_;
  bool host_is_quick_ = false;
};

}  // namespace servosim
