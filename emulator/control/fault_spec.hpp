#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/control/json.hpp"

namespace servosim {

/// The `fault` command that "KIND[,key=value]..." means. Throws InputError.
Json fault_request(std::string_view text);

/// The fault that a checked `fault` command asks for, but for its device.
/// Throws FieldError for a field that would have no effect.
Fault read_fault(const Json& request, const Bus& bus);

}  // namespace servosim
