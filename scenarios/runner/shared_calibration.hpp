#pragma once

#include "emulator/fields/value.hpp"
#include "emulator/rig/settings.hpp"

namespace servosim {

/// In the first releases all servos had calibration 0, and their scenarios hold its bytes. This gives it to
/// each device whose steps hold it, unless they show that they know of its own. `settings` are those of a
/// built rig.
void keep_shared_calibration(const Value& steps, Settings& settings);

}  // namespace servosim
