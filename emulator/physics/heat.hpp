#pragma once

#include "emulator/physics/motor.hpp"

namespace servosim {

/// Heat is slow, so it moves on once in this many physics steps.
inline constexpr long long steps_per_heat_tick = 100;
inline constexpr double room_temperature = 25;

/// Two bodies: the current heats the winding, the winding heats the board, and the board cools into the air.
class Heat {
 public:
  explicit Heat(const Motor& motor) : stall_heat_(motor.stall_heat) {}

  /// `power` is the mean square of the motor's effort over the tick. False if nothing changed.
  bool tick(double power);

  void set_temperature(double temperature) { winding_ = board_ = temperature; }
  void set_ambient(double ambient) { ambient_ = ambient; }
  double ambient() const { return ambient_; }
  double winding() const { return winding_; }
  double board() const { return board_; }

 private:
  double stall_heat_;
  double winding_ = room_temperature;
  double board_ = room_temperature;
  double ambient_ = room_temperature;
};

}  // namespace servosim
