#pragma once

#include "emulator/fields/field.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

/// The options that a device of this model takes.
Fields device_options(const Model& model);

/// The devices that "MODEL[:ID[-ID]][,option=value]..." means. Throws InputError.
std::vector<DeviceSpec> parse_device(std::string_view text);
/// All of them, with no name given twice.
std::vector<DeviceSpec> parse_devices(const std::vector<std::string>& texts);

}  // namespace servosim
