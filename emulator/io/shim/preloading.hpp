#pragma once

#include "emulator/io/os/environment.hpp"

namespace servosim {

/// Makes a command load the shim, and find the rig in `folder`. What the user has preloaded stays.
/// Throws InputError.
void preload_shim(const std::string& folder, Environment& environment);

}  // namespace servosim
