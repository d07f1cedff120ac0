#pragma once

#include "emulator/ics/serial_servo.hpp"

namespace servosim::ics {

/// A servo that takes pulses, and no commands, if its line is not high at power-on and its PWMINH flag is
/// off.
class PwmServo final : public SerialServo {
 public:
  explicit PwmServo(const DeviceSpec& spec);

  std::optional<Input> mode() const override { return mode_; }
  void restore(ByteView image) override;
  void overhear(std::size_t bytes) override;

 private:
  PulseResult take_pulse(Duration width) override;
  void power_up() override;
  bool watch_shaft() override;

  void choose_mode();
  void follow_train();

  Input mode_;
  Duration line_busy_for_{};       ///< in this boot
  std::optional<Duration> train_;  ///< the position pulse that is being repeated
  bool train_waits_ = false;       ///< for the boot to end
};

}  // namespace servosim::ics
