#include "emulator/ics/pwm_servo.hpp"

namespace servosim::ics {
namespace {

constexpr Duration teach_pulse = 50us;
/// A tenth of the 500 ms for which the reference wants the line high.
constexpr Duration busy_line_taken_for_pulses = 50ms;
constexpr Duration pulse_tolerance = 5us;
constexpr std::array<std::pair<Duration, Register>, 3> stretch_pulses{
    {{100us, reg::stretch1}, {150us, reg::stretch2}, {200us, reg::stretch3}}};

bool is_about(Duration width, Duration nominal) { return abs(width - nominal) <= pulse_tolerance; }

}  // namespace

PwmServo::PwmServo(const DeviceSpec& spec) : SerialServo(spec), mode_(spec.input) {
  if (spec.input != Input::pwm) return;
  Eeprom image = settings();
  image.set(reg::flags, image.legal(reg::flags) & ~flag::pwm_inhibit);
  adopt(image);
}

PulseResult PwmServo::take_pulse(Duration width) {
  using Fate = PulseResult::Fate;
  const PulseRange& range = *model().pulses;
  train_ = range.holds(width) ? std::optional(width) : std::nullopt;
  if (!powered()) return {Fate::unheard};
  if (mode_ != Input::pwm) return {Fate::other_mode};
  follow_train();
  if (train_) return {};
  if (now() < busy().until) return {Fate::unheard};

  const auto preset =
      std::ranges::find_if(stretch_pulses, [&](const auto& known) { return is_about(width, known.first); });
  if (preset != stretch_pulses.end()) {
    set_working_value(sub::stretch, settings().legal(preset->second) / 2);
  } else if (is_about(width, teach_pulse)) {
    set_goal(free_position);
  } else {
    return {Fate::out_of_range};
  }
  return {.reply = range.width_of((position_count() - centre_position) * degrees_per_count)};
}

void PwmServo::restore(ByteView image) {
  SerialServo::restore(image);
  choose_mode();
}

void PwmServo::power_up() {
  SerialServo::power_up();
  choose_mode();
  follow_train();
}

bool PwmServo::watch_shaft() {
  const bool waited = train_waits_;
  if (waited) follow_train();
  return SerialServo::watch_shaft() || waited;
}

void PwmServo::overhear(std::size_t bytes) {
  if (!powered() || !connected() || busy().cause != Busy::Cause::boot || settings().has(flag::pwm_inhibit))
    return;
  line_busy_for_ += static_cast<long long>(bytes) * LineFormat{baud(), Parity::even}.byte_time();
  if (line_busy_for_ > busy_line_taken_for_pulses) mode_ = Input::pwm;
}

void PwmServo::choose_mode() {
  mode_ = settings().has(flag::pwm_inhibit) ? Input::serial : spec().input;
  line_busy_for_ = {};
}

void PwmServo::follow_train() {
  train_waits_ = false;
  if (!train_ || !powered() || mode_ != Input::pwm) return;
  train_waits_ = now() < busy().until;
  if (train_waits_) return wake();
  set_goal(centre_position + rounded(model().pulses->position_of(*train_) / degrees_per_count));
}

}  // namespace servosim::ics
