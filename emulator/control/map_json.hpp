#pragma once

#include "emulator/fields/json.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

/// A model's memory map, as `map --json` prints it.
Json map_json(const Model& model);

}  // namespace servosim
