#include "emulator/physics/shaft.hpp"

#include <algorithm>
#include <cmath>

namespace servosim {
namespace {

/// Static friction is a little more than sliding, so that an approach ends and does not creep for ever.
constexpr double stiction_ratio = 1.1;
constexpr double creeping_speed = 1e-4;
constexpr double rounding_noise = 1e-9;

}  // namespace

void Shaft::place(double position, std::optional<double> carried_speed) {
  mechanism_.place(position);
  is_carried_ = carried_speed.has_value();
  speed_ = carried_speed.value_or(0) / sheet_.top_speed;
}

void Shaft::surround(const Surroundings& surroundings) {
  mechanism_.surround(surroundings);
  if (mechanism_.blocks(speed_)) speed_ = 0;
}

double Shaft::output() const {
  if (mode_ == Drive::Mode::free) return 0;
  const double holding = -mechanism_.load();
  if (speed_ != 0)
    return (holding + std::copysign(mechanism_.friction(), speed_) + mechanism_.inertia() * gained_speed_) *
           sheet_.stall_effort;
  if (is_driven() && mechanism_.blocks(effort_ - holding)) return effort_ * sheet_.stall_effort;
  // The gears' own friction carries as much of the difference as it can.
  const double grip = stiction_ratio * Gearmotor::friction({.mode = mode_});
  return (mechanism_.blocks(effort_ - holding) ? 0 : std::clamp(holding, effort_ - grip, effort_ + grip)) *
         sheet_.stall_effort;
}

double Shaft::lasting_effort(const Drive& drive) const {
  if (is_dead_) return 0;
  const double standing = motor_.standing_duty(drive, position()) * motor_.supply();
  if (mechanism_.blocks(standing)) return std::abs(standing);
  return std::min(std::abs(mechanism_.load()) + mechanism_.friction(), drive.cap * motor_.supply());
}

bool Shaft::step(const Drive& wanted) {
  static constexpr Drive open_windings;
  const Drive& drive = is_dead_ ? open_windings : wanted;
  mode_ = drive.mode;
  if (is_carried_) [[unlikely]] {
    duty_ = motor_.standing_duty(drive, position());
    effort_ = is_driven() ? motor_.effort({speed_, duty_}) : 0;
    gained_speed_ = 0;
    return true;
  }
  const double load = mechanism_.load();
  const double own_friction = Gearmotor::friction(drive);
  if (std::abs(speed_) < creeping_speed) {
    const double duty = motor_.standing_duty(drive, position());
    const double net = motor_.supply() * duty + load;
    if (mechanism_.blocks(net) || std::abs(net) <= stiction_ratio * own_friction + mechanism_.friction())
      return move({0, duty});
  }
  // The stiffness makes the step feel the load at its end, so that no spring or weight can pump energy in.
  const double inertia = Gearmotor::inertia + mechanism_.inertia();
  const double friction = own_friction + mechanism_.friction();
  // At most one way can fit. The way that the shaft already goes is the likely one.
  for (const double way : {std::copysign(1.0, speed_), -std::copysign(1.0, speed_)}) {
    const auto motion =
        motor_.solve(drive, position(), speed_,
                     {inertia * speed_ + load - way * friction, inertia + mechanism_.stiffness()});
    if (way * motion.speed > rounding_noise) return move(motion);
  }
  // Held at the edge of the margin, where the curve gives whatever the load asks for.
  return move({0, is_driven() ? std::clamp(-load / motor_.supply(), -drive.cap, drive.cap) : 0});
}

bool Shaft::move(Gearmotor::Motion motion) {
  const double before = position();
  if (!mechanism_.move_by(motion.speed * sheet_.top_speed * step_seconds)) motion.speed = 0;
  gained_speed_ = motion.speed - speed_;
  speed_ = motion.speed;
  duty_ = motion.duty;
  effort_ = is_driven() ? motor_.effort(motion) : 0;
  return position() != before || gained_speed_ != 0;
}

}  // namespace servosim
