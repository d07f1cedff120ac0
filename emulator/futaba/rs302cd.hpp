#pragma once

#include "emulator/futaba/rs305cr.hpp"

namespace servosim::futaba {

inline constexpr auto rs302cd_rows = revised<reg::rows.size()>(
    reg::rows, {with_default(reg::model_number, 0x3020), with_default(reg::cw_slope, 15),
                with_default(reg::ccw_slope, 15), with_default(reg::punch, 200)});
inline constexpr RegisterMap rs302cd_map{rs302cd_rows, memory_size, ByteOrder::low_first};

/// For want of a data sheet, the motor is the RS305CR's.
inline constexpr Description rs302cd = describe("rs302cd", "Futaba RS302CD", rs302cd_map, rs305cr.motor);

}  // namespace servosim::futaba
