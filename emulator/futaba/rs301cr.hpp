#pragma once

#include "emulator/futaba/rs305cr.hpp"

namespace servosim::futaba {

inline constexpr auto rs301cr_rows =
    revised<reg::rows.size()>(reg::rows, {with_default(reg::model_number, 0x3010)});
inline constexpr RegisterMap rs301cr_map{rs301cr_rows, memory_size, ByteOrder::low_first};

/// For want of a data sheet, the motor is the RS305CR's.
inline constexpr Description rs301cr = describe("rs301cr", "Futaba RS301CR", rs301cr_map, rs305cr.motor);

}  // namespace servosim::futaba
