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

void Servo::run_until(Time time) {
  const long long last_step = time / physics_step;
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
  }
}

void Servo::change_world(const WorldChange& change) {
  const Surroundings old = shaft_.surroundings();
  shaft_.surround({.jam = change.jam.value_or(old.jam),
                   .load = change.load.value_or(old.load),
                   .inertia = change.inertia.value_or(old.inertia),
                   .gravity = change.gravity.value_or(old.gravity),
                   .spring = change.spring.value_or(old.spring),
                   .friction = change.friction.value_or(old.friction),
                   .min_stop = change.min_stop.value_or(old.min_stop),
                   .max_stop = change.max_stop.value_or(old.max_stop)});
  if (change.position) shaft_.place(*change.position);
  if (change.motor_dead) shaft_.set_dead(*change.motor_dead);
  if (change.temperature) heat_.set_temperature(*change.temperature);
  if (change.ambient) heat_.set_ambient(*change.ambient);
  protect();
  wake();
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
