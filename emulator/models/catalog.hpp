#pragma once

#include "emulator/devices/model.hpp"

namespace servosim {

std::span<const Model* const> all_models();
/// In any letter case. Throws InputError.
const Model& find_model(std::string_view name);

}  // namespace servosim
