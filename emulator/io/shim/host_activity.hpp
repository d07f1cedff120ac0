// What a sleeping thread of the host is waiting for.
#pragma once

#include "emulator/io/os/thread_scanner.hpp"
#include "emulator/io/shim/shared_memory.hpp"
#include "emulator/io/shim/timekeeper.hpp"

namespace servosim {

/// Of a wait that the shim has told of.
timekeeper::HostState activity_in(const ShimWait& wait);
/// Of any other sleep, by the system call that the thread is in.
timekeeper::HostState activity_of(const SleepingThread& thread, const SharedMemory& shared);

}  // namespace servosim
