#pragma once

#include "emulator/devices/device.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// Reports a supply or a load that `change` has put outside what the device's maker allows.
void judge_ratings(const Device& device, const WorldChange& change, Findings& findings);

}  // namespace servosim
