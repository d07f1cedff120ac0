#pragma once

#include "emulator/physics/drive.hpp"
#include "emulator/physics/motor.hpp"

namespace servosim {

/// A geared DC motor and what hangs on it. Inside, efforts are shares of the stall effort and speeds are
/// shares of the top speed, both at the rated voltage.
class Shaft {
 public:
  explicit Shaft(const Motor& motor);

  /// Moves on by one physics step. False if nothing changed, so that the same drive never will.
  bool step(const Drive& drive);

  void place(double position);
  void set_jammed(bool jammed);
  void set_load(double load) { load_ = load / motor_.stall_effort; }
  void set_inertia(double inertia);
  void set_voltage(double voltage) { supply_ = voltage / motor_.rated_voltage; }
  /// The current stops at once, not at the next step.
  void cut_drive() { effort_ = duty_ = 0; }

  double position() const { return position_; }
  double speed() const { return speed_ * motor_.top_speed; }
  double top_speed() const { return supply_ * motor_.top_speed; }
  double duty() const { return duty_; }
  /// The motor's signed effort, which its current follows.
  double effort() const { return effort_; }
  double current_for(double effort) const;
  /// The effort that `drive` would have to keep up, given the jam and the load.
  double lasting_effort(const Drive& drive) const;
  /// Whether the last step went through ±180°.
  bool wrapped() const { return wrapped_; }

 private:
  struct Motion {
    double speed;
    double duty;
  };

  Motion solve(const Drive& drive, double push) const;
  double standing_duty(const Drive& drive) const;
  double feed_forward(const Drive& drive) const;
  bool move(Motion motion, bool driven);

  const Motor& motor_;
  double position_ = 0;
  double speed_ = 0;
  double duty_ = 0;
  double effort_ = 0;
  double load_ = 0;
  double supply_ = 1;
  double inertia_ = 0;  ///< as steps to reach top speed under the stall effort
  bool jammed_ = false;
  bool wrapped_ = false;
};

}  // namespace servosim
