#pragma once

#include "emulator/futaba/description.hpp"

namespace servosim::futaba {

inline constexpr Description rs305cr = describe("rs305cr", "Futaba RS305CR", rs305cr_map,
                                                {.rated_voltage = 7.4,
                                                 .stall_effort = 7.1 * newton_metres_per_kgf_cm,
                                                 .top_speed = 60 / 0.11,
                                                 .rest_current = 0.040,
                                                 .running_current = 0.110,
                                                 .stall_current = 1,
                                                 .stall_heat = 165});

}  // namespace servosim::futaba
