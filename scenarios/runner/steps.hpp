#pragma once

#include "emulator/control/commands.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

/// The control commands, and `until`, `exit` and `call`.
const Commands& step_commands();
/// What any step may have beside its command's fields.
const Fields& step_fields();
/// The top level of a scenario, bus options included.
const Fields& scenario_fields();

/// The registers that an adapter's `read` and `write` can name on this model.
Words register_names(const Model& model);
/// Throws FieldError unless a checked `call` step has just the fields that its `op` takes.
void check_call(const Json& call, const std::vector<DeviceSpec>& devices);

}  // namespace servosim
