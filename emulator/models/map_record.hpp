#pragma once

#include "emulator/devices/model.hpp"
#include "emulator/fields/value.hpp"

namespace servosim {

/// A model's memory map, as `map --json` prints it.
Record map_record(const Model& model);

}  // namespace servosim
