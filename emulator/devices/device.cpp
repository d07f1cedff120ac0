#include "emulator/devices/device.hpp"

namespace servosim {

void Device::advance_to(Time time) {
  if (is_due(time)) {
    run_until(work_ends_);
    now_ = work_ends_;
    work_ends_ = never;
    finish_work();
  }
  run_until(time);
  now_ = time;
}

void Device::switch_power(bool on) {
  const bool was_powered = powered();
  switched_on_ = on;
  follow_power(was_powered);
}

void Device::set_sag(double sag) {
  const bool was_powered = powered();
  sag_ = sag;
  follow_voltage();
  follow_power(was_powered);
}

void Device::change(const WorldChange& change) {
  const bool was_powered = powered();
  source_voltage_ = change.voltage.value_or(source_voltage_);
  if (change.voltage) follow_voltage();
  noise_ = change.noise.value_or(noise_);
  if (noise_ == 0) reading_error_ = 0;
  change_world(change);
  follow_power(was_powered);
  if (change.connected.value_or(connected_) == connected_) return;
  connected_ = !connected_;
  if (repeated_pulse_) take_pulse(connected_ ? *repeated_pulse_ : 0s);
}

PulseResult Device::pulse(Duration width) {
  sample();
  const bool is_position = model().pulses && model().pulses->holds(width);
  repeated_pulse_ = is_position ? std::optional(width) : std::nullopt;
  return connected_ ? take_pulse(width) : PulseResult{PulseResult::Fate::unheard};
}

std::optional<int> Device::register_value(std::string_view name) const {
  const Register* row = model().map->find(name);
  return row == nullptr ? std::nullopt : std::optional(model().map->load(*row, peek()));
}

void Device::become_busy(Busy::Cause cause, Duration length) {
  busy_ = {cause, now_, now_ + length};
  work_ends_ = cause == Busy::Cause::boot ? never : busy_.until;
}

void Device::follow_power(bool was_powered) {
  if (powered() == was_powered) return;
  if (!was_powered) return power_up();
  const bool interrupted = work_ends_ != never;
  work_ends_ = never;
  power_down(interrupted);
}

std::unique_ptr<Device> make_device(const DeviceSpec& spec) {
  std::unique_ptr<Device> device = spec.model->make(spec);
  if (!spec.stored_values.empty()) {
    Bytes memory(device->stored_from());
    append(memory, device->stored());
    for (const auto& [row, value] : spec.stored_values) spec.model->map->store(*row, memory, value);
    device->restore(ByteView(memory).subspan(device->stored_from()));
  }
  device->change(spec.world);
  return device;
}

}  // namespace servosim
