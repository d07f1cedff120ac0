// For a test that has a main() of its own, and drives a sketch or a library.
#pragma once

#include "HardwareSerial.h"
#include "servosim/virtual_bus.hpp"

namespace servosim::arduino {

/// Starts the board afresh, with `serial` wired to `bus`, which must outlive its use. With a `direction_pin`,
/// an RS485 transceiver between them sends while that pin is high, and receives while it is low.
void connect(VirtualBus& bus, HardwareSerial& serial, int direction_pin = -1);

/// What `digitalRead` or `analogRead` gives for an input.
void set_input(int pin, int value);

struct Wiring {
  const char* devices;
  HardwareSerial* serial;
  int direction_pin;
};
/// As it was given to servosim_add_sketch.
extern const Wiring sketch_wiring;

}  // namespace servosim::arduino
