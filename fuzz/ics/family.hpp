#pragma once

#include "fuzz/driver/family.hpp"

namespace servosim::fuzz {

const Family& ics_family();

}  // namespace servosim::fuzz
