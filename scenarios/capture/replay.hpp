#pragma once

#include "scenarios/capture/source.hpp"

namespace servosim::capture {

/// A scenario that sends what the host sent, and expects what the devices answered. Throws InputError.
std::string scenario_of(const Source& source);

}  // namespace servosim::capture
