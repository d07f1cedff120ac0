#include "emulator/futaba/pulse_servo.hpp"

#include <utility>

#include "protocol/sbus/frame.hpp"

namespace servosim::futaba {
namespace {

constexpr Duration longest_silence = 80ms;

}  // namespace

std::unique_ptr<Device> make_pulse_servo(const DeviceSpec& spec) {
  return std::make_unique<PulseServo>(spec);
}

ReplyTiming PulseServo::receive(ByteView request, Bytes& reply) {
  if (spec().input == Input::channel) {
    follow(Input::channel, width_in(request));
    return {};
  }
  mode_ = Input::serial;
  return CommandServo::receive(request, reply);
}

bool PulseServo::refuses(ByteView request) const {
  return spec().input == Input::channel ? !model().pulses->holds(width_in(request))
                                        : CommandServo::refuses(request);
}

Duration PulseServo::width_in(ByteView frame) const {
  return sbus::pulse_width(sbus::decode(frame).channels.at(spec().channel - 1));
}

std::optional<Input> PulseServo::mode() const {
  // With `input=pwm`, nothing but pulses is wired to it.
  return spec().input == Input::pwm ? Input::pwm : mode_;
}

PulseResult PulseServo::take_pulse(Duration width) {
  train_ = width;
  return {powered() ? follow(Input::pwm, width) : PulseResult::Fate::unheard};
}

Travel PulseServo::travel() const {
  const double travel = std::abs(model().pulses->travel);
  return follows_pulses() ? Travel{-travel, travel} : CommandServo::travel();
}

void PulseServo::power_up() {
  mode_.reset();
  goal_.reset();
  silent_since_ = never;
  starts_softly_ = true;
  derate(1);
  CommandServo::power_up();
  if (train_) follow(Input::pwm, *train_);
}

/// On pulses, heat takes the force away by degrees, and gives it back.
bool PulseServo::protect() {
  if (!follows_pulses()) return spec().input == Input::serial && CommandServo::protect();
  if (!powered()) return false;
  const Description& input = description();
  if (input.limp_from == 0) return CommandServo::protect();
  const double share =
      std::clamp((input.limp_from - board_temperature()) / (input.limp_from - input.weakens_from), 0.0, 1.0);
  const bool changed = derate(share);
  const Torque wanted = share > 0 ? Torque::on : Torque::off;
  if (wanted == torque()) return changed;
  switch_torque(wanted);
  if (wanted == Torque::off)
    note_trip(Trip::Cause::heat,
              fmt::format("went limp at {:.0f} °C. Its force comes back by itself below {:g} °C",
                          board_temperature(), input.limp_from));
  aim();
  return true;
}

PulseResult::Fate PulseServo::follow(Input input, Duration width) {
  if (mode_.value_or(input) != input) return PulseResult::Fate::other_mode;
  const PulseRange& range = *model().pulses;
  const double direction = spec().pwm_reversed ? -1 : 1;
  const auto goal = range.holds(width) ? std::optional(direction * range.position_of(width)) : std::nullopt;
  // Any frame of a receiver is a signal, but a pulse is one only within its range.
  if (goal != goal_ || (input == Input::channel && !mode_)) {
    starts_softly_ = !mode_ || (heeds_silence() && silent_since_ == never && !goal_);
    silent_since_ = !goal && heeds_silence() ? now() : never;
    mode_ = input;
    goal_ = goal;
    if (goal && description().limp_from == 0 && torque() != Torque::on &&
        objection_to(Torque::on) == Objection::none)
      switch_torque(Torque::on);
    const bool was_on = torque() == Torque::on;
    protect();
    if (was_on && silent_since_ == never) aim();
    wake();
  }
  return goal ? PulseResult::Fate::taken : PulseResult::Fate::out_of_range;
}

bool PulseServo::watch_shaft() {
  if (silent_since_ == never) return CommandServo::watch_shaft();
  CommandServo::watch_shaft();
  if (now() - silent_since_ < longest_silence) return true;
  silent_since_ = never;
  const auto wanted = static_cast<Torque>(std::min(memory().legal(reg::torque_in_silence), reg::torque.max));
  if (wanted != Torque::on && objection_to(wanted) == Objection::none) switch_torque(wanted);
  return true;
}

void PulseServo::aim() {
  if (torque() != Torque::on) return;
  const double goal = goal_.value_or(shaft().position());
  if (!std::exchange(starts_softly_, false)) return head_for(goal, 0s, false);
  if (memory().row_at(reg::warm_up_time.address) != nullptr)
    return head_for(goal, from_seconds(memory().physical(reg::warm_up_time)), false);
  const double speed = description().soft_start_speed;
  head_for(goal, from_seconds(speed > 0 ? std::min(std::abs(goal - shaft().position()) / speed, 1e6) : 0),
           speed > 0);
}

}  // namespace servosim::futaba
