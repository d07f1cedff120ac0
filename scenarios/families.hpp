// The registry of this layer.
#pragma once

#include "scenarios/conformance/futaba/cases.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance {

/// Throws InputError.
inline const Family& family_for(const Protocol& protocol) {
  static constexpr std::array families{&futaba_cases::family, &ics_cases::family};
  return part_for(protocol, families, "conformance suite");
}

}  // namespace servosim::conformance
