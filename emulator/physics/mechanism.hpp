#pragma once

#include <optional>

#include "emulator/physics/curve.hpp"
#include "emulator/physics/motor.hpp"

namespace servosim {

/// What the shaft drives, in the units of `Motor`.
struct Surroundings {
  bool jam = false;
  double load = 0;
  double inertia = 0;
  double gravity = 0;
  double gravity_angle = 0;
  double spring = 0;
  double friction = 0;
  std::optional<double> min_stop;
  std::optional<double> max_stop;

  bool operator==(const Surroundings&) const = default;
};

/// The position of the shaft, and the efforts of the world on it, as shares of the motor's stall effort.
class Mechanism {
 public:
  explicit Mechanism(const Motor& motor) : motor_(motor) { surround({}); }

  /// A stop that is put where the shaft already is pushes the shaft aside.
  void surround(const Surroundings& surroundings);
  /// From now on, the load follows the position. Nothing makes it constant again.
  void shape_load(std::optional<Curve> curve) { load_curve_ = std::move(curve); }
  /// As far as the stops let it.
  void place(double position);
  /// False if a stop ended the motion.
  bool move_by(double distance);

  const Surroundings& surroundings() const { return surroundings_; }
  /// Within ±180° for a shaft that turns.
  double position() const { return position_; }
  /// Whether the last move went through ±180°.
  bool wrapped() const { return wrapped_; }
  /// The part of `load` that is no weight and no spring, in the units of `Motor`.
  double outer_load() const { return load_curve_ ? load_curve_->at(position_) : surroundings_.load; }
  /// Towards plus, at the present position.
  double load() const { return load_; }
  double friction() const { return friction_; }
  /// As physics steps to reach top speed under the stall effort.
  double inertia() const { return inertia_; }
  /// The most that the load changes in a step at top speed.
  double stiffness() const { return stiffness_ + curve_stiffness_; }
  /// Whether a jam or a stop keeps it from moving the way of `direction`'s sign.
  bool blocks(double direction) const {
    return surroundings_.jam || (direction > 0 && unwound() >= highest_) ||
           (direction < 0 && unwound() <= lowest_);
  }

 private:
  /// Springs and stops count whole turns.
  double unwound() const { return position_ + whole_turns_; }
  void weigh();

  const Motor& motor_;
  Surroundings surroundings_;
  std::optional<Curve> load_curve_;
  double position_ = 0;
  double whole_turns_ = 0;  ///< in degrees
  double lowest_ = 0;
  double highest_ = 0;
  double load_ = 0;
  double friction_ = 0;
  double inertia_ = 0;
  double stiffness_ = 0;
  double curve_stiffness_ = 0;
  bool wrapped_ = false;
};

}  // namespace servosim
