#pragma once

#include "emulator/physics/drive.hpp"
#include "emulator/physics/motor.hpp"

namespace servosim {

/// A geared DC motor under its control law. Efforts are shares of the stall effort, and speeds are shares of
/// the top speed, both at the rated voltage.
class Gearmotor {
 public:
  struct Motion {
    double speed;
    double duty;
  };
  /// The rest of the world in one step, where it resists a speed v with `resistance` × v − `push`.
  struct Burden {
    double push;
    double resistance;
  };

  /// Its own, as physics steps to reach top speed under the stall effort.
  static constexpr double inertia = 0.004 / step_seconds;

  explicit Gearmotor(const Motor& motor)
      : motor_(motor), running_loss_(motor.running_loss()), per_top_speed_(1 / motor.top_speed) {}

  void set_voltage(double voltage) {
    supply_ = voltage / motor_.rated_voltage;
    per_supply_ = 1 / supply_;
  }
  double supply() const { return supply_; }

  static double friction(const Drive& drive);
  /// One backward Euler step from `position` and `speed`.
  Motion solve(const Drive& drive, double position, double speed, Burden burden) const;
  /// The duty while the shaft stands at `position`.
  double standing_duty(const Drive& drive, double position) const;
  /// What its current follows.
  double effort(const Motion& motion) const {
    return supply_ * motion.duty - (1 - running_loss_) * motion.speed;
  }

 private:
  double feed_forward(const Drive& drive) const;
  /// The largest duty that the curve allows at this distance from the goal.
  double ceiling(const Drive& drive, double to_goal, double relief, double speed) const;

  const Motor& motor_;
  double running_loss_;
  double per_top_speed_;
  double supply_ = 1;
  double per_supply_ = 1;
};

}  // namespace servosim
