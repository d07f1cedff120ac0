#pragma once

#include "emulator/futaba/command_servo.hpp"

namespace servosim::futaba {

/// A servo that also has a pin for PWM and S.BUS. The first valid signal after power-on fixes its mode.
class PulseServo final : public CommandServo {
 public:
  using CommandServo::CommandServo;

  ReplyTiming receive(ByteView request, Bytes& reply) override;
  bool would_store(ByteView request) const override {
    return spec().input != Input::channel && CommandServo::would_store(request);
  }
  bool refuses(ByteView request) const override;
  std::optional<Input> mode() const override;
  Travel travel() const override;

 private:
  PulseResult take_pulse(Duration width) override;
  void power_up() override;
  bool protect() override;
  bool watch_shaft() override;

  PulseResult::Fate follow(Input input, Duration width);
  Duration width_in(ByteView frame) const;
  void aim();
  bool heeds_silence() const { return memory().row_at(reg::torque_in_silence.address) != nullptr; }
  bool follows_pulses() const { return mode_ && mode_ != Input::serial; }

  std::optional<Input> mode_;
  std::optional<Duration> train_;  ///< the pulse that is being repeated, which outlasts a power cut
  std::optional<double> goal_;     ///< empty while it holds
  Time silent_since_ = never;      ///< while register 22 has yet to act
  bool starts_softly_ = true;
};

}  // namespace servosim::futaba
