#pragma once

#include "emulator/control/json.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

/// A model's memory map, as `map --json` prints it.
Json map_json(const Model& model);

}  // namespace servosim
