// Finds out why a program does not see the ports that the shim makes.
#pragma once

#include <optional>

#include "emulator/io/shim/shared_memory.hpp"

namespace servosim {

struct HostProgram {
  std::string path;
  bool loses_shim = false;  ///< by its environment
};

HostProgram started_program(const SharedMemory& shared, std::uint32_t place);

/// Why it must not start: the shim cannot reach it, and the path of a port is also a real device.
std::optional<std::string> refusal_to_start(const HostProgram& program, const SharedMemory& shared);

/// Names a program that the shim cannot reach, and says what to do: `command` itself, or one that the host
/// has started. `path` is the port that it cannot find.
std::optional<std::string> explain_missing_port(const std::string& command, const SharedMemory& shared,
                                                const std::string& path);

}  // namespace servosim
