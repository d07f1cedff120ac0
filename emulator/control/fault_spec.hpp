#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/fields/field.hpp"

namespace servosim {

/// The fields that this kind takes, beside those that narrow any fault.
Words own_fields(Fault::Kind kind);

/// The `fault` command that "KIND[,key=value]..." means. Throws InputError.
Json fault_request(std::string_view text);

/// The fault that a checked `fault` command asks for, but for its device.
/// Throws FieldError for a field that would have no effect.
Fault read_fault(const Json& request, const Bus& bus);

}  // namespace servosim
