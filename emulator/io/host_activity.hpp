#pragma once

#include "emulator/io/shim_page.hpp"
#include "emulator/io/shim_server.hpp"

namespace servosim {

/// What the host's processes are doing, as far as virtual time cares.
enum class Activity {
  running,    ///< one of them is at work, and time must wait for it
  elsewhere,  ///< all sleep, but one waits for something that keeps the wall clock's pace
  waiting,    ///< all wait for the bus's time or for each other, so time may jump
};

/// Of all processes below `keeper`.
Activity host_activity(pid_t keeper, const ShimServer& shim);

/// Whether a waiting host can be woken by nothing but bytes from the port.
bool waits_only_for_port(pid_t keeper, const ShimServer& shim, const SharedPage& page);

}  // namespace servosim
