#pragma once

#include "emulator/bus/events.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// Reports a supply or a load that `change` has put outside what the device's maker allows.
void judge_ratings(const Device& device, const WorldChange& change, Findings& findings);
void judge_sag(const event::Sagged& sagged, Findings& findings);
/// For the trace and for the finding.
std::string describe_trip(const event::Tripped& tripped);

}  // namespace servosim
