#pragma once

#include <span>

#include "emulator/io/os/thread_scanner.hpp"
#include "emulator/io/shim/shared_memory.hpp"
#include "emulator/io/shim/timekeeper.hpp"

namespace servosim {

/// The other end of the shim: answers the requests of the host's threads, and ends their waits.
class ShimServer {
 public:
  /// Acts on a request, and fills in the answer.
  using Handle = std::function<void(ShimVerb, ShimThread&)>;

  /// Throws InputError.
  ShimServer(EventLoop& loop, const std::string& folder, SharedMemory& shared, Handle handle);

  /// The host is what a keeper has started.
  void watch_below(pid_t keeper);
  /// The host is a process that runs already, and its descendants.
  void watch_process(pid_t pid);
  void forget_host();
  /// Says whether there were any.
  bool answer_requests();

  /// Looks at every thread of the host.
  timekeeper::HostState host_state();
  Duration cpu_time() const { return scanner_.cpu_time(); }

  /// The earliest end of any wait or timer.
  Time next_deadline() const;
  /// Ends the earliest wait or timer, if that is due. One at a time, so that they never race.
  bool end_first_due(Time now);
  /// Whether so many waits end at once that a look at the host after each would cost too much.
  bool is_crowd_due(Time now) const;
  /// Wakes the threads that must look again at what they wait for.
  void wake_outdated();

 private:
  std::span<ShimThread> places() const;
  std::span<ShimTimer> timers() const;
  ShimThread* waiting_place(pid_t tid) const;
  void wake(ShimThread& place);
  void run_out(ShimTimer& timer, Time now);

  SharedMemory& shared_;
  Handle handle_;
  Fd doorbell_;
  Watch watch_;
  ThreadScanner scanner_;
  pid_t keeper_ = 0;
  std::vector<pid_t> bystanders_;  ///< threads whose waits began before the process knew of this rig
};

}  // namespace servosim
