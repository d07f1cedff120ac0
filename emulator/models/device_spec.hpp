#pragma once

#include "emulator/models/catalog.hpp"

namespace servosim {

/// The options that a device of this model takes.
Fields device_options(const Model& model);

/// The devices that "MODEL[:ID[-ID]][,option=value]..." means. Throws InputError.
std::vector<DeviceSpec> parse_device(std::string_view text, const Catalog& catalog = Catalog::usual());
/// The devices of one bus. Throws InputError if they cannot share it, or a name is given twice.
std::vector<DeviceSpec> parse_devices(const std::vector<std::string>& texts,
                                      const Catalog& catalog = Catalog::usual());

}  // namespace servosim
