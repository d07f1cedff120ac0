#pragma once

#include "emulator/ics/serial_servo.hpp"

namespace servosim::ics {

/// A servo whose line is low at power-on. Unless its PWMINH flag is set, it then takes pulses, not commands.
class PwmServo final : public SerialServo {
 public:
  explicit PwmServo(const DeviceSpec& spec);

  std::optional<Input> mode() const override { return mode_; }
  void restore(ByteView image) override;

 private:
  PulseResult take_pulse(Duration width) override;
  void power_up() override;
  bool watch_shaft() override;

  void choose_mode();
  void follow_train();

  Input mode_ = Input::pwm;
  std::optional<Duration> train_;  ///< the position pulse that is being repeated
  bool train_waits_ = false;       ///< for the boot to end
};

}  // namespace servosim::ics
