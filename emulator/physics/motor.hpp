#pragma once

#include "protocol/text/time.hpp"

namespace servosim {

/// The physics runs at this step, on a grid that starts at time 0.
inline constexpr Duration physics_step = 1ms;
inline constexpr double step_seconds = to_seconds(physics_step);

inline constexpr double newton_metres_per_kgf_cm = 0.0980665;

/// A data sheet. Positions are in degrees and efforts in N·m, or in mm and N where there are stops.
struct Motor {
  double rated_voltage = 0;
  double stall_effort = 0;
  double top_speed = 0;  ///< a second, with no load
  double rest_current = 0;
  double running_current = 0;
  double stall_current = 0;
  double stall_heat = 0;    ///< °C that an endless stall would add to the board
  double stop = 0;          ///< hard stops at plus and minus this; 0 for a shaft that turns full circle
  double rated_effort = 0;  ///< the load that its maker allows; 0 if none is named

  constexpr bool is_linear() const { return stop > 0; }
  /// The share of the stall effort that friction takes at top speed, as the currents show.
  constexpr double running_loss() const {
    return (running_current - rest_current) / (stall_current - rest_current);
  }
  /// For a share of the stall effort.
  constexpr double current_for(double effort) const {
    return rest_current + (stall_current - rest_current) * (effort < 0 ? -effort : effort);
  }
};

}  // namespace servosim
