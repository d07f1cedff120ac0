#include "emulator/physics/shaft.hpp"

#include <algorithm>
#include <cmath>
#include <numbers>

namespace servosim {
namespace {

constexpr double own_time_constant_seconds = 0.004;
constexpr double sliding_friction = 0.005;
constexpr double brake_friction = 0.05;
/// Static friction is a little more than sliding, so that an approach ends and does not creep for ever.
constexpr double stiction_ratio = 1.1;
constexpr double creeping_speed = 1e-4;
constexpr double rounding_noise = 1e-9;
/// Keeps an absurd load finite.
constexpr double runaway_speed = 20;

double sign(double value) { return value > 0 ? 1 : value < 0 ? -1 : 0; }

/// The curve's duty at the error that is left once that duty has taken `relief` times itself off `error`.
/// Solving for the end of the step keeps even a curve with no slope from hunting.
double curve_duty(const Drive& drive, double error, double relief) {
  const Compliance& side = error > 0 ? drive.plus : drive.minus;
  const double excess = std::abs(error) - side.margin;
  if (excess <= 0) return 0;
  if (excess <= relief * drive.punch) return std::copysign(excess / relief, error);
  const double rise = 1 - drive.punch;
  const double run = side.slope + rise * relief;
  return std::copysign(run > 0 && rise > 0 ? (drive.punch * side.slope + rise * excess) / run : 1, error);
}

}  // namespace

Shaft::Shaft(const Motor& motor) : motor_(motor) { set_inertia(0); }

void Shaft::place(double position) {
  position_ = motor_.is_linear() ? position : std::remainder(position, 360);
  speed_ = 0;
  wrapped_ = false;
}

void Shaft::set_jammed(bool jammed) {
  jammed_ = jammed;
  if (jammed) speed_ = 0;
}

void Shaft::set_inertia(double inertia) {
  const double si_per_unit = motor_.is_linear() ? 1e-3 : std::numbers::pi / 180;
  inertia_ = (own_time_constant_seconds + inertia * motor_.top_speed * si_per_unit / motor_.stall_effort) /
             step_seconds;
}

double Shaft::current_for(double effort) const {
  return motor_.rest_current + (motor_.stall_current - motor_.rest_current) * std::abs(effort);
}

double Shaft::lasting_effort(const Drive& drive) const {
  const double standing = std::abs(standing_duty(drive)) * supply_;
  return jammed_ ? standing : std::min(std::abs(load_), drive.cap * supply_);
}

bool Shaft::step(const Drive& drive) {
  const bool driven = drive.mode == Drive::Mode::position || drive.mode == Drive::Mode::duty;
  const double friction = drive.mode == Drive::Mode::brake ? brake_friction : sliding_friction;
  if (std::abs(speed_) < creeping_speed) {
    const double duty = standing_duty(drive);
    const double net = supply_ * duty + load_;
    const bool at_stop = motor_.is_linear() && position_ * sign(net) >= motor_.stop;
    if (jammed_ || at_stop || std::abs(net) <= stiction_ratio * friction) return move({0, duty}, driven);
  }
  const double push = inertia_ * speed_ + load_;
  if (const Motion up = solve(drive, push - friction); up.speed > rounding_noise) return move(up, driven);
  if (const Motion down = solve(drive, push + friction); down.speed < -rounding_noise)
    return move(down, driven);
  // Held at the edge of the margin, where the curve gives whatever the load asks for.
  return move({0, driven ? std::clamp(-load_ / supply_, -drive.cap, drive.cap) : 0}, driven);
}

/// One backward Euler step, where `push` is all effort but the motor's and the viscous drag.
Shaft::Motion Shaft::solve(const Drive& drive, double push) const {
  const double drag = (drive.mode == Drive::Mode::free ? motor_.running_loss() : 1) - sliding_friction;
  const double resistance = inertia_ + drag;
  double duty = drive.mode == Drive::Mode::duty ? drive.duty : 0;
  if (drive.mode == Drive::Mode::position) {
    const double reach = motor_.top_speed * step_seconds;
    const double bias = feed_forward(drive);
    const double damped = resistance + supply_ * drive.damping;
    const double coasting = (push + supply_ * bias) / damped;
    const double gain = supply_ / damped;
    const double curve = curve_duty(drive, drive.set_point - position_ - reach * coasting, reach * gain);
    duty = curve + bias - drive.damping * (coasting + gain * curve);
  }
  duty = std::clamp(duty, -drive.cap, drive.cap);
  return {std::clamp((push + supply_ * duty) / resistance, -runaway_speed, runaway_speed), duty};
}

double Shaft::standing_duty(const Drive& drive) const {
  double duty = drive.mode == Drive::Mode::duty ? drive.duty : 0;
  if (drive.mode == Drive::Mode::position) {
    const double error = drive.set_point - position_;
    // The tolerance puts a shaft that stopped on the edge of the margin inside it.
    duty = curve_duty(drive, error - std::copysign(rounding_noise, error), 0) + feed_forward(drive);
  }
  return std::clamp(duty, -drive.cap, drive.cap);
}

double Shaft::feed_forward(const Drive& drive) const {
  const double speed = drive.set_point_speed / motor_.top_speed;
  return (speed * (1 - sliding_friction) + sign(speed) * sliding_friction) / supply_ + drive.damping * speed;
}

bool Shaft::move(Motion motion, bool driven) {
  double position = position_ + motion.speed * motor_.top_speed * step_seconds;
  wrapped_ = !motor_.is_linear() && std::abs(position) > 180;
  if (wrapped_) position = std::remainder(position, 360);
  if (motor_.is_linear() && std::abs(position) > motor_.stop) {
    position = std::copysign(motor_.stop, position);
    motion.speed = 0;
  }
  const bool changed = position != position_ || motion.speed != speed_;
  position_ = position;
  speed_ = motion.speed;
  duty_ = motion.duty;
  effort_ = driven ? supply_ * duty_ - (1 - motor_.running_loss()) * speed_ : 0;
  return changed;
}

}  // namespace servosim
