#pragma once

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/rs405cb_registers.hpp"

namespace servosim::futaba {

inline constexpr Description rs405cb = []() consteval {
  Description model = describe("rs405cb", "Futaba RS405CB", rs405cb_map,
                               {.rated_voltage = 11.1,
                                .stall_effort = 48 * newton_metres_per_kgf_cm,
                                .top_speed = 60 / 0.21,
                                .rest_current = 0.030,
                                .running_current = 0.210,
                                .stall_current = 4,
                                .stall_heat = 105});
  model.alarm_below_limit = 20;
  model.brakes_on_overheat = false;
  model.damper = &rs405cb_map["damper"];
  return model;
}
();

}  // namespace servosim::futaba
