#include "emulator/futaba/pulse_servo.hpp"

#include <utility>

#include "protocol/sbus/frame.hpp"

namespace servosim::futaba {

std::unique_ptr<Device> make_pulse_servo(const DeviceSpec& spec) {
  return std::make_unique<PulseServo>(spec);
}

ReplyTiming PulseServo::receive(ByteView request, Bytes& reply) {
  if (spec().input == Input::channel) {
    follow(Input::channel, sbus::pulse_width(sbus::decode(request).channels.at(spec().channel - 1)));
    return {};
  }
  mode_ = Input::serial;
  return CommandServo::receive(request, reply);
}

std::optional<Input> PulseServo::mode() const {
  // With `input=pwm`, nothing but pulses is wired to it.
  return spec().input == Input::pwm ? Input::pwm : mode_;
}

PulseResult PulseServo::pulse(Duration width) {
  train_ = width;
  return {powered() ? follow(Input::pwm, width) : PulseResult::Fate::unpowered};
}

Travel PulseServo::travel() const {
  const double travel = model().pulses->travel;
  return follows_pulses() ? Travel{-travel, travel} : CommandServo::travel();
}

void PulseServo::power_up() {
  mode_.reset();
  goal_.reset();
  starts_softly_ = true;
  derate(1);
  CommandServo::power_up();
  if (train_) follow(Input::pwm, *train_);
}

/// On pulses, heat takes the force away by degrees, and gives it back.
bool PulseServo::protect() {
  if (!follows_pulses()) return spec().input == Input::serial && CommandServo::protect();
  if (!powered()) return false;
  const Description::PulseInput& input = description().pulse_input;
  const double share =
      std::clamp((input.limp_from - board_temperature()) / (input.limp_from - input.weakens_from), 0.0, 1.0);
  const bool changed = derate(share);
  const Torque wanted = share > 0 ? Torque::on : Torque::off;
  if (wanted == torque()) return changed;
  switch_torque(wanted);
  aim();
  return true;
}

PulseResult::Fate PulseServo::follow(Input input, Duration width) {
  if (mode_.value_or(input) != input) return PulseResult::Fate::other_mode;
  const PulseRange& range = *model().pulses;
  const double direction = spec().pwm_reversed ? -1 : 1;
  const auto goal = range.holds(width) ? std::optional(direction * range.position_of(width)) : std::nullopt;
  if (goal != goal_) {
    starts_softly_ = !mode_;
    mode_ = input;
    goal_ = goal;
    const bool was_on = torque() == Torque::on;
    protect();
    if (was_on) aim();
  }
  return goal ? PulseResult::Fate::taken : PulseResult::Fate::out_of_range;
}

void PulseServo::aim() {
  if (torque() != Torque::on) return;
  const bool softly = std::exchange(starts_softly_, false);
  head_for(goal_.value_or(shaft().position()),
           softly ? std::optional(description().pulse_input.soft_start_speed) : std::nullopt);
}

}  // namespace servosim::futaba
