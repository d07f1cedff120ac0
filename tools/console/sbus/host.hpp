#pragma once

#include "tools/console/host/host.hpp"

namespace servosim::console {

extern const Family sbus_family;

}  // namespace servosim::console
