#pragma once

#include "emulator/fields/json.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

/// The change that the checked world fields of `object` ask of a device of this model.
/// Throws FieldError if the model cannot take it.
WorldChange world_change(const Json& object, const Model& model);

}  // namespace servosim
