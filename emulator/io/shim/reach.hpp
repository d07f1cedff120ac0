// Finds out why a program does not see the ports that the shim makes.
#pragma once

#include <optional>

#include "emulator/io/shim/shared_memory.hpp"

namespace servosim {

/// Names a program that the shim cannot reach, and says what to do: `command` itself, or one that the host
/// has started. `path` is the port that it cannot find.
std::optional<std::string> explain_missing_port(const std::string& command, const SharedMemory& shared,
                                                const std::string& path);

}  // namespace servosim
