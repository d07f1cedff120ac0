#pragma once

#include "emulator/devices/model.hpp"
#include "emulator/fields/field.hpp"

namespace servosim {

/// The options that a device of this model takes.
Fields device_options(const Model& model);

/// The devices that "MODEL[:ID[-ID]][,option=value]..." means. Throws InputError.
std::vector<DeviceSpec> parse_device(std::string_view text);
/// The devices of one bus. Throws InputError if they cannot share it, or a name is given twice.
std::vector<DeviceSpec> parse_devices(const std::vector<std::string>& texts);

}  // namespace servosim
