#pragma once

#include "emulator/physics/gearmotor.hpp"
#include "emulator/physics/mechanism.hpp"

namespace servosim {

/// Joins a motor to the mechanism that it drives.
class Shaft {
 public:
  explicit Shaft(const Motor& motor) : sheet_(motor), motor_(motor), mechanism_(motor) {}

  /// Moves on by one physics step. False if nothing changed, so that the same drive never will.
  bool step(const Drive& wanted);

  /// With a speed, a hand carries it until the next call, and a step only works out the drive.
  void place(double position, std::optional<double> carried_speed = {});
  void surround(const Surroundings& surroundings);
  /// Call before `surround`.
  void shape_load(std::optional<Curve> curve) { mechanism_.shape_load(std::move(curve)); }
  double outer_load() const { return mechanism_.outer_load(); }
  void set_voltage(double voltage) { motor_.set_voltage(voltage); }
  /// The current stops at once, not at the next step.
  void cut_drive() {
    effort_ = duty_ = 0;
    mode_ = Drive::Mode::free;
  }

  /// A dead motor takes no current, whatever its controller asks.
  void set_dead(bool is_dead) {
    is_dead_ = is_dead;
    if (is_dead) cut_drive();
  }

  const Surroundings& surroundings() const { return mechanism_.surroundings(); }
  double position() const { return mechanism_.position(); }
  double speed() const { return speed_ * sheet_.top_speed; }
  double top_speed() const { return motor_.supply() * sheet_.top_speed; }
  double duty() const { return duty_; }
  /// The motor's signed share of its stall effort, which its current follows.
  double effort() const { return effort_; }
  /// What is left of that for the mechanism, in N·m or N.
  double output() const;
  /// The effort that `drive` would have to keep up against the mechanism.
  double lasting_effort(const Drive& drive) const;
  /// Whether the last step went through ±180°.
  bool wrapped() const { return mechanism_.wrapped(); }

 private:
  bool move(Gearmotor::Motion motion);
  bool is_driven() const { return mode_ == Drive::Mode::position || mode_ == Drive::Mode::duty; }

  const Motor& sheet_;
  Gearmotor motor_;
  Mechanism mechanism_;
  Drive::Mode mode_ = Drive::Mode::free;
  double speed_ = 0;         ///< as a share of the top speed
  double gained_speed_ = 0;  ///< in the last step
  double duty_ = 0;
  double effort_ = 0;
  bool is_dead_ = false;
  bool is_carried_ = false;
};

}  // namespace servosim
