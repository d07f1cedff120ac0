#pragma once

#include "scenarios/replay/source.hpp"

namespace servosim::capture {

struct MadeScenario {
  std::string text;
  std::size_t unchecked = 0;  ///< exchanges whose reply is damaged, or whose request went unheard
};

/// A scenario that sends what the host sent, and expects what the devices answered. Throws InputError.
MadeScenario scenario_of(const Source& source);

}  // namespace servosim::capture
