// The registry of this layer.
#pragma once

#include "tools/console/futaba/host.hpp"
#include "tools/console/ics/host.hpp"
#include "tools/console/sbus/host.hpp"

namespace servosim::console {

/// Throws InputError.
inline const Family& family_for(const Protocol& protocol) {
  static constexpr std::array families{&futaba_family, &ics_family, &sbus_family};
  return part_for(protocol, families, "console commands");
}

}  // namespace servosim::console
