#pragma once

#include "emulator/family/family.hpp"

namespace servosim::futaba {

extern const Family family;
extern const ProtocolRules rules;

}  // namespace servosim::futaba
