#include "emulator/physics/mechanism.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <numbers>

namespace servosim {
namespace {

constexpr double radians_per_degree = std::numbers::pi / 180;

}  // namespace

void Mechanism::surround(const Surroundings& surroundings) {
  const bool was_wound = surroundings_.spring != 0 || surroundings_.min_stop || surroundings_.max_stop;
  if (!was_wound) whole_turns_ = 0;
  surroundings_ = surroundings;
  const double end = motor_.is_linear() ? motor_.stop : std::numeric_limits<double>::infinity();
  lowest_ = surroundings.min_stop.value_or(-end);
  highest_ = surroundings.max_stop.value_or(end);
  const double si_per_unit = motor_.is_linear() ? 1e-3 : radians_per_degree;
  const double steepest_weight = motor_.is_linear() ? 0 : std::abs(surroundings.gravity) * radians_per_degree;
  friction_ = surroundings.friction / motor_.stall_effort;
  inertia_ = surroundings.inertia * motor_.top_speed * si_per_unit / motor_.stall_effort / step_seconds;
  stiffness_ =
      (surroundings.spring + steepest_weight) / motor_.stall_effort * motor_.top_speed * step_seconds;
  move_by(0);
  weigh();
}

void Mechanism::place(double position) {
  position_ = std::clamp(motor_.is_linear() ? position : std::remainder(position, 360), lowest_, highest_);
  whole_turns_ = 0;
  wrapped_ = false;
  weigh();
}

bool Mechanism::move_by(double distance) {
  position_ += distance;
  if (unwound() < lowest_ || unwound() > highest_) {
    place(unwound() < lowest_ ? lowest_ : highest_);
    return false;
  }
  wrapped_ = !motor_.is_linear() && std::abs(position_) > 180;
  if (wrapped_) {
    const double within_turn = std::remainder(position_, 360);
    whole_turns_ += std::round(position_ - within_turn);
    position_ = within_turn;
  }
  if (stiffness_ > 0 || load_curve_) weigh();
  return true;
}

void Mechanism::weigh() {
  // A rod lifts its weight straight up.
  const double lever =
      motor_.is_linear() ? 1 : std::cos((position_ - surroundings_.gravity_angle) * radians_per_degree);
  const double reach = motor_.top_speed * step_seconds;
  curve_stiffness_ =
      load_curve_ ? load_curve_->steepest(position_ - reach, position_ + reach) / motor_.stall_effort * reach
                  : 0;
  load_ =
      (outer_load() - surroundings_.gravity * lever - surroundings_.spring * unwound()) / motor_.stall_effort;
}

}  // namespace servosim
