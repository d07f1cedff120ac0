#pragma once

#include "emulator/family/family.hpp"

namespace servosim {

const Family& family_of(const Protocol& protocol);

const std::vector<const Model*>& all_models();

/// In any letter case, and with or without dots. Throws InputError.
const Model& find_model(std::string_view name);

}  // namespace servosim
