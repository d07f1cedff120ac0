#pragma once

#include "emulator/io/os/process_tree.hpp"
#include "emulator/io/shim/shared_memory.hpp"
#include "emulator/io/shim/shim_server.hpp"
#include "emulator/io/shim/timekeeper.hpp"

namespace servosim {

using timekeeper::Activity;

class HostWatcher {
 public:
  /// Of all processes below `keeper`.
  Activity activity(pid_t keeper, const ShimServer& shim, const SharedMemory& shared);

 private:
  ChildLister of_keeper_;
  ChildLister of_command_;
};

}  // namespace servosim
