#pragma once

#include "emulator/devices/model.hpp"
#include "emulator/fields/binder.hpp"
#include "emulator/physics/mechanism.hpp"

namespace servosim {

/// The fields of `set`, which are device options too.
void declare(Binder& bind, WorldChange& change);

/// Throws FieldError unless all of it is numbers.
void check_ramp(const WorldChange& change);
/// Throws FieldError if a device of this model cannot take the change.
void check_world_change(const WorldChange& change, const Model& model, const Surroundings& present = {});

}  // namespace servosim
