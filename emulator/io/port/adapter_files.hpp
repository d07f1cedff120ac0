// Where Linux and udev show a serial adapter: in /dev, /sys and /run/udev.
#pragma once

#include "emulator/io/shim/overlay.hpp"
#include "emulator/rig/settings.hpp"

namespace servosim {

/// `port` has its names, and is plugged in.
std::vector<OverlayFile> adapter_files(const BusSettings& bus, std::size_t index, const ShimPort& port);

}  // namespace servosim
