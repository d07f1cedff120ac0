#include "fuzz/harness/input.hpp"

namespace servosim::fuzz {

namespace {

void disturb(Input& input, Device& device) {
  const Motor& motor = device.model().motor;
  const double share = (input.between(0, 200) - 100) / 100.0;
  switch (input.between(0, 7)) {
    case 0: device.change({.position = share * (motor.is_linear() ? motor.stop : 180)}); break;
    case 1: device.change({.jam = share > 0}); break;
    case 2: device.change({.load = 2 * share * motor.stall_effort}); break;
    case 3: device.change({.inertia = share * share}); break;
    case 4: device.change({.temperature = 50 + 90 * share}); break;
    case 5: device.change({.ambient = 25 + 60 * share}); break;
    case 6: device.change({.voltage = (1 + share) * motor.rated_voltage}); break;
    default: device.switch_power(share > -0.5);
  }
}

}  // namespace

void change_world(Input& input, Bus& bus) {
  bus.disturb(input.between(0, static_cast<int>(bus.size()) - 1),
              [&](Device& device) { disturb(input, device); });
}

void arm_fault(Input& input, Bus& bus) {
  using Target = event::Faulted::Target;
  // Half of all faults hit the head of a reply, since that is what a driver's parser acts on.
  if (input.flag())
    return bus.faults().arm(
        {.kind = Fault::Kind::corrupt, .at = input.between(0, 9), .mask = input.between(1, 255)});
  Fault fault{.kind = static_cast<Fault::Kind>(input.between(0, static_cast<int>(Fault::Kind::flash_error)))};
  fault.target =
      static_cast<Target>(input.between(0, static_cast<int>(bus.echoes() ? Target::echo : Target::request)));
  if (fault.kind == Fault::Kind::flash_error) fault.target = Target::device;
  // With the flag, the details are left to the seed.
  if (input.flag()) return bus.faults().arm(fault);
  fault.at = fault.keep = input.between(0, 80);
  fault.mask = input.between(1, 255);
  fault.id = input.between(0, 31);
  fault.by = input.between(0, 255) * 3ms;
  if (fault.kind == Fault::Kind::noise || fault.kind == Fault::Kind::replace) {
    const ByteView bytes = input.take(input.between(1, 300));
    fault.hex = Bytes(bytes.begin(), bytes.end());
  }
  bus.faults().arm(fault);
}

}  // namespace servosim::fuzz
