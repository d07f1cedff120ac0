#pragma once

#include "tools/console/host/host.hpp"

namespace servosim::console {

extern const Family futaba_family;

}  // namespace servosim::console
