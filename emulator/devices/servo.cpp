#include "emulator/devices/servo.hpp"

#include <algorithm>
#include <cmath>

namespace servosim {
namespace {

constexpr double energy_per_stalled_step = 1 << 24;

}  // namespace

ServoStatus Servo::physical_status() const {
  return {.position = shaft_.position(),
          .speed = shaft_.speed(),
          .current = current(),
          .effort = shaft_.output(),
          .temperature = heat_.board(),
          .winding_temperature = heat_.winding(),
          .surroundings = shaft_.surroundings()};
}

Draw Servo::draw() const {
  const Motor& motor = model().motor;
  return {current(),
          (motor.stall_current - motor.rest_current) / motor.rated_voltage * std::abs(shaft_.duty())};
}

Time Servo::next_step() const {
  if (settled_) return never;
  return (resting_ ? steps_ - steps_ % steps_per_heat_tick + steps_per_heat_tick : steps_ + 1) * physics_step;
}

void Servo::follow_voltage() {
  // The control law divides by the supply.
  constexpr double least_voltage = 1e-3;
  shaft_.set_voltage(std::max(voltage(), least_voltage));
  wake();
}

void Servo::cut_drive() {
  shaft_.cut_drive();
  wake();
}

double Servo::recent_effort() const { return std::sqrt(recent_power_); }

inline void Servo::note_extremes(const Motion& now) {
  if (!extremes_) return;
  const auto widen = [&](double Motion::*quantity) {
    extremes_->lowest.*quantity = std::min(extremes_->lowest.*quantity, now.*quantity);
    extremes_->highest.*quantity = std::max(extremes_->highest.*quantity, now.*quantity);
  };
  widen(&Motion::position);
  widen(&Motion::speed);
  widen(&Motion::current);
  widen(&Motion::temperature);
}

std::optional<Extremes> Servo::take_extremes() {
  const Extremes fresh{motion(), motion()};
  note_extremes(fresh.lowest);
  return std::exchange(extremes_, fresh).value_or(fresh);
}

WorldChange Servo::world() const {
  const Surroundings& around = shaft_.surroundings();
  WorldChange present = Device::world();
  present.position = shaft_.position();
  present.load = shaft_.outer_load();
  present.inertia = around.inertia;
  present.temperature = heat_.board();
  present.ambient = heat_.ambient();
  present.gravity = around.gravity;
  present.gravity_angle = around.gravity_angle;
  present.spring = around.spring;
  present.friction = around.friction;
  present.min_stop = around.min_stop;
  present.max_stop = around.max_stop;
  return present;
}

void Servo::run_until(Time time) {
  const long long last_step = time / physics_step;
  if (steps_ < last_step && !extremes_) take_extremes();
  while (steps_ < last_step) {
    if (settled_) {
      steps_ = last_step;
      energy_ = steps_ % steps_per_heat_tick * step_energy();
      return;
    }
    const long long steps =
        resting_ ? std::min(last_step - steps_, steps_per_heat_tick - steps_ % steps_per_heat_tick) : 1;
    steps_ += steps;
    set_now(steps_ * physics_step);
    if (!resting_) {
      const bool moved = shaft_.step(steer());
      resting_ = !watch_shaft() && !moved;
    }
    energy_ += steps * step_energy();
    if (steps_ % steps_per_heat_tick == 0) tick_heat();
    const Motion now = motion();
    note_extremes(now);
    if (StepObserver* observer = step_observer()) observer->after_step(now, std::exchange(has_news_, false));
  }
}

void Servo::change_world(const WorldChange& change) {
  const Surroundings old = shaft_.surroundings();
  if (change.load || change.load_curve)
    shaft_.shape_load(change.load_curve ? std::optional(change.load_curve->curve) : std::nullopt);
  shaft_.surround({.jam = change.jam.value_or(old.jam),
                   .load = change.load.value_or(old.load),
                   .inertia = change.inertia.value_or(old.inertia),
                   .gravity = change.gravity.value_or(old.gravity),
                   .gravity_angle = change.gravity_angle.value_or(old.gravity_angle),
                   .spring = change.spring.value_or(old.spring),
                   .friction = change.friction.value_or(old.friction),
                   .min_stop = change.min_stop.value_or(old.min_stop),
                   .max_stop = change.max_stop.value_or(old.max_stop)});
  if (change.position) shaft_.place(*change.position, change.carried_speed);
  if (change.motor_dead) shaft_.set_dead(*change.motor_dead);
  if (change.temperature) heat_.set_temperature(*change.temperature);
  if (change.ambient) heat_.set_ambient(*change.ambient);
  protect();
  wake();
  note_extremes(motion());
}

long long Servo::step_energy() const {
  return static_cast<long long>(shaft_.effort() * shaft_.effort() * energy_per_stalled_step);
}

void Servo::tick_heat() {
  const bool steady = resting_ && energy_ == steps_per_heat_tick * step_energy();
  recent_power_ = static_cast<double>(energy_) / (energy_per_stalled_step * steps_per_heat_tick);
  energy_ = 0;
  const bool warmed = heat_.tick(recent_power_);
  if (protect()) return wake();
  settled_ = steady && !warmed;
}

}  // namespace servosim
