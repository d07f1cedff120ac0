#pragma once

#include "emulator/family/family.hpp"

namespace servosim::sbus {

extern const Family family;
extern const ProtocolRules rules;

}  // namespace servosim::sbus
