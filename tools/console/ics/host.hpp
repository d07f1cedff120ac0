#pragma once

#include "tools/console/host/host.hpp"

namespace servosim::console {

extern const Family ics_family;

}  // namespace servosim::console
