// The registry of this layer.
#pragma once

#include "fuzz/futaba/family.hpp"
#include "fuzz/ics/family.hpp"

namespace servosim::fuzz {

/// Throws InputError.
inline const Family& family_for(const Protocol& protocol) {
  const std::array families{&futaba_family(), &ics_family()};
  return part_for(protocol, families, "adapter operations");
}

}  // namespace servosim::fuzz
