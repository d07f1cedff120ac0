// Time, pins and the serial ports.
#include "board.hpp"
#include "emulator/bus/random.hpp"
// Last, since its macros have common names.
#include "Arduino.h"
#include "servosim/arduino.hpp"

using namespace std::chrono_literals;
using servosim::arduino::Board;

namespace {

Board& board() { return Board::the_one(); }

servosim::Random& generator() {
  static servosim::Random random(1);
  return random;
}

}  // namespace

void servosim::arduino::connect(VirtualBus& bus, HardwareSerial& serial, int direction_pin) {
  board().start(cable_to(bus), &serial, direction_pin);
}

void servosim::arduino::set_input(int pin, int value) { board().pin(pin).value = value; }

unsigned long millis() { return board().now() / 1ms; }
unsigned long micros() { return board().now() / 1us; }
// As wide as on a board, where a negative number is seven weeks.
void delay(unsigned long milliseconds) { board().wait(static_cast<uint32_t>(milliseconds) * 1ms); }
void delayMicroseconds(unsigned int microseconds) { board().wait(microseconds * 1us); }
void yield() { board().now(); }

void pinMode(uint8_t pin, uint8_t mode) {
  board().pin(pin).is_output = mode == OUTPUT;
  if (mode == INPUT_PULLUP) board().pin(pin).value = HIGH;
  board().follow_pins();
}

void digitalWrite(uint8_t pin, uint8_t level) { analogWrite(pin, level == LOW ? LOW : HIGH); }
int digitalRead(uint8_t pin) { return analogRead(pin) == 0 ? LOW : HIGH; }

void analogWrite(uint8_t pin, int value) {
  yield();
  board().pin(pin).value = value;
  board().follow_pins();
}

int analogRead(uint8_t pin) {
  yield();
  return board().pin(pin).value;
}

long random(long below) { return below <= 0 ? 0 : static_cast<long>(generator().next() % below); }
long random(long lowest, long below) { return lowest + random(below - lowest); }
void randomSeed(unsigned long seed) { generator() = servosim::Random(seed); }

HardwareSerial Serial;
HardwareSerial Serial1;
HardwareSerial Serial2;
HardwareSerial Serial3;

void HardwareSerial::begin(unsigned long baud, uint32_t format, int /*receive_pin*/, int /*send_pin*/) {
  using servosim::Parity;
  const Parity parity = (format & 0x20) == 0   ? Parity::none
                        : (format & 0x10) == 0 ? Parity::even
                                               : Parity::odd;
  board().begin(this, {{std::max(static_cast<int>(baud), 1), parity, 5 + static_cast<int>(format >> 1 & 3),
                        1 + static_cast<int>(format >> 3 & 1)}});
}

void HardwareSerial::end() { board().begin(this, std::nullopt); }

int HardwareSerial::available() {
  if (board().is_wired(this)) return static_cast<int>(board().received().size());
  yield();
  return 0;
}

int HardwareSerial::peek() { return available() > 0 ? board().received().front() : -1; }

int HardwareSerial::read() {
  const int value = peek();
  if (value >= 0) board().received().pop_front();
  return value;
}

size_t HardwareSerial::write(const uint8_t* bytes, size_t size) {
  if (size > 0) board().write(this, {bytes, size});
  return size;
}

int HardwareSerial::availableForWrite() { return board().room_to_write(this); }

void HardwareSerial::flush() { board().flush(this); }
