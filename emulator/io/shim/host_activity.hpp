#pragma once

#include "emulator/io/os/process_tree.hpp"
#include "emulator/io/shim/shared_memory.hpp"
#include "emulator/io/shim/shim_server.hpp"

namespace servosim {

/// What a process of the host is doing, as far as virtual time cares; the first of these speaks for the
/// whole.
enum class Activity {
  running,    ///< at work, and time must wait for it
  elsewhere,  ///< waiting for something that keeps the wall clock's pace
  blocked,    ///< asleep for a cause that is not known
  idle,       ///< asleep until a signal or some input comes, however long that takes
  waiting,    ///< waiting for the bus, or for another process of the host
};

class HostWatcher {
 public:
  /// Of all processes below `keeper`.
  Activity activity(pid_t keeper, const ShimServer& shim, const SharedMemory& shared);

 private:
  ChildLister of_keeper_;
  ChildLister of_command_;
};

}  // namespace servosim
