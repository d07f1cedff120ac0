#pragma once

#include "fuzz/driver/family.hpp"

namespace servosim::fuzz {

const Family& futaba_family();

}  // namespace servosim::fuzz
