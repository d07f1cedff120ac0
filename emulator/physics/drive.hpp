#pragma once

namespace servosim {

/// One side of a compliance curve: no drive within `margin`, then a rise to full drive over `slope`.
struct Compliance {
  double margin = 0;
  double slope = 0;
};

/// What a controller asks of the motor for one step. Duties are shares of the supply, from -1 to 1.
struct Drive {
  enum class Mode { free, brake, position, duty };

  Mode mode = Mode::free;
  double set_point = 0;  ///< where the shaft should be at the end of the step
  double set_point_speed = 0;
  double goal_ahead = 0;  ///< from the set-point to where the move ends
  Compliance plus;        ///< applies when the set-point is on the plus side of the shaft
  Compliance minus;
  double punch = 0;    ///< duty at the edge of the margin
  double damping = 0;  ///< duty taken off for a speed error of the top speed
  double cap = 1;      ///< largest duty
  double duty = 0;     ///< for Mode::duty
};

}  // namespace servosim
