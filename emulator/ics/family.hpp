#pragma once

#include "emulator/family/family.hpp"

namespace servosim::ics {

extern const Family family;
extern const ProtocolRules rules;

}  // namespace servosim::ics
