#pragma once

#include "emulator/io/os/signals.hpp"

namespace servosim::console {

/// Takes lines from stdin, at a prompt if that is a terminal, for the bus at this control socket.
/// False if a line from a pipe was refused. Throws InputError.
bool run(const std::string& control_path, const Signals& signals);

}  // namespace servosim::console
