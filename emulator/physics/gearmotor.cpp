#include "emulator/physics/gearmotor.hpp"

#include <algorithm>
#include <cmath>
#include <limits>

namespace servosim {
namespace {

constexpr double sliding_friction = 0.005;
constexpr double brake_friction = 0.05;
/// Keeps an absurd load finite.
constexpr double runaway_speed = 20;

/// A slope that the top speed crosses within this time does not delay the end of a move.
constexpr double unhindered_slope_seconds = 0.03;

/// The curve's duty at the error that is left once that duty has taken `relief` times itself off `error`.
/// Solving for the end of the step keeps even a curve with no slope from hunting.
inline double curve_duty(const Drive& drive, double error, double relief) {
  const Compliance& side = error > 0 ? drive.plus : drive.minus;
  const double excess = std::abs(error) - side.margin;
  if (excess <= 0) return 0;
  if (excess <= relief * drive.punch) return std::copysign(excess / relief, error);
  const double rise = 1 - drive.punch;
  const double run = side.slope + rise * relief;
  return std::copysign(run > 0 && rise > 0 ? (drive.punch * side.slope + rise * excess) * (1 / run) : 1,
                       error);
}

}  // namespace

double Gearmotor::friction(const Drive& drive) {
  return drive.mode == Drive::Mode::brake ? brake_friction : sliding_friction;
}

Gearmotor::Motion Gearmotor::solve(const Drive& drive, double position, double speed, Burden burden) const {
  const double loss = drive.mode == Drive::Mode::free ? std::max(running_loss_, sliding_friction) : 1;
  const double resistance = burden.resistance + (loss - sliding_friction);
  double duty = drive.mode == Drive::Mode::duty ? drive.duty : 0;
  if (drive.mode == Drive::Mode::position) {
    const double reach = motor_.top_speed * step_seconds;
    const double bias = feed_forward(drive);
    // Each step waits for the last one's result, so the divisions are kept off that path.
    const double yield = 1 / (resistance + supply_ * drive.damping);
    const double coasting = (burden.push + supply_ * bias) * yield;
    const double gain = supply_ * yield;
    double curve = curve_duty(drive, drive.set_point - position - reach * coasting, reach * gain);
    const double to_goal = drive.set_point + drive.goal_ahead - position - reach * burden.push * yield;
    const Compliance& side = to_goal > 0 ? drive.plus : drive.minus;
    if ((drive.goal_ahead != 0 || bias != 0) &&
        std::abs(to_goal) <= side.margin + side.slope + reach * gain) {
      const double most = ceiling(drive, to_goal, reach * gain, speed);
      curve = std::clamp(curve + bias, -most, most) - bias;
    }
    duty = curve + bias - drive.damping * (coasting + gain * curve);
  }
  duty = std::clamp(duty, -drive.cap, drive.cap);
  return {std::clamp((burden.push + supply_ * duty) * (1 / resistance), -runaway_speed, runaway_speed), duty};
}

double Gearmotor::standing_duty(const Drive& drive, double position) const {
  constexpr double tolerance = 1e-9;  // puts a shaft that stopped on the edge of the margin inside it
  double duty = drive.mode == Drive::Mode::duty ? drive.duty : 0;
  if (drive.mode == Drive::Mode::position) {
    const double error = drive.set_point - position;
    const double to_goal = error + drive.goal_ahead;
    const double most = ceiling(drive, to_goal - std::copysign(tolerance, to_goal), 0, 0);
    duty = std::clamp(curve_duty(drive, error - std::copysign(tolerance, error), 0) + feed_forward(drive),
                      -most, most);
  }
  return std::clamp(duty, -drive.cap, drive.cap);
}

double Gearmotor::ceiling(const Drive& drive, double to_goal, double relief, double speed) const {
  const Compliance& side = to_goal > 0 ? drive.plus : drive.minus;
  const double reach = motor_.top_speed * step_seconds;
  // A margin that the top speed crosses within a step is too narrow to stop a shaft that is under way.
  const bool runs_in = speed != 0 && std::max(side.margin, std::abs(to_goal)) <= reach;
  if (runs_in || std::abs(to_goal) > side.margin + side.slope + relief)
    return std::numeric_limits<double>::infinity();
  const double curve = std::abs(curve_duty(drive, to_goal, relief));
  if (curve == 0 || speed * to_goal <= 0) return curve;
  // The curve limits the torque, and the duty that only keeps up the present speed gives none.
  const double crossed = unhindered_slope_seconds * motor_.top_speed;
  return curve +
         (drive.damping + per_supply_) * std::abs(speed) * (side.slope > crossed ? crossed / side.slope : 1);
}

inline double Gearmotor::feed_forward(const Drive& drive) const {
  if (drive.set_point_speed == 0) return 0;
  const double speed = drive.set_point_speed * per_top_speed_;
  const double against_friction = std::copysign(sliding_friction, speed);
  return (speed * (1 - sliding_friction) + against_friction) * per_supply_ + drive.damping * speed;
}

}  // namespace servosim
