// Time, pins and the serial ports.
#include <utility>

#include "board.hpp"
#include "emulator/physics/random.hpp"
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
  board().start(cable_to(bus), serial.port(), direction_pin);
}

void servosim::arduino::set_input(int pin, int value) {
  Board::Pin& input = board().pin(pin);
  const bool was_high = std::exchange(input.value, value) != 0;
  const bool fires =
      was_high != (value != 0) && (input.edge == CHANGE || input.edge == (was_high ? FALLING : RISING));
  if (fires && input.on_edge != nullptr) input.on_edge();
}

void attachInterrupt(uint8_t pin, void (*function)(), int mode) {
  board().pin(pin).on_edge = function;
  board().pin(pin).edge = mode;
}

void detachInterrupt(uint8_t pin) { board().pin(pin).on_edge = nullptr; }

void shiftOut(uint8_t data_pin, uint8_t clock_pin, uint8_t order, uint8_t value) {
  for (int place = 0; place < 8; ++place) {
    digitalWrite(data_pin, bitRead(value, order == LSBFIRST ? place : 7 - place));
    digitalWrite(clock_pin, HIGH);
    digitalWrite(clock_pin, LOW);
  }
}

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

volatile uint8_t SREG;

HardwareSerial Serial;
HardwareSerial Serial1;
HardwareSerial Serial2;
HardwareSerial Serial3;
HardwareSerial servosim_software_serial;

const void* HardwareSerial::port() const {
  const std::array ports{&Serial, &Serial1, &Serial2, &Serial3, &servosim_software_serial};
  return number_ >= 0 && number_ < std::ssize(ports) ? ports.at(number_) : this;
}

void HardwareSerial::begin(unsigned long baud, uint32_t format, int /*receive_pin*/, int /*send_pin*/,
                           bool /*inverts*/, unsigned long /*timeout*/) {
  format_ = format;
  using servosim::Parity;
  const Parity parity = (format & 0x20) == 0   ? Parity::none
                        : (format & 0x10) == 0 ? Parity::even
                                               : Parity::odd;
  board().begin(port(), {{std::max(static_cast<int>(baud), 1), parity, 5 + static_cast<int>(format >> 1 & 3),
                          1 + static_cast<int>(format >> 3 & 1)}});
}

void HardwareSerial::end() { board().begin(port(), std::nullopt); }

int HardwareSerial::available() {
  if (board().is_wired(port())) return static_cast<int>(board().received().size());
  yield();
  return 0;
}

void HardwareSerial::await_input() {
  if (board().is_wired(port())) board().await_input();
}

int HardwareSerial::peek() { return available() > 0 ? board().received().front() : -1; }

int HardwareSerial::read() {
  const int value = peek();
  if (value >= 0) board().received().pop_front();
  return value;
}

size_t HardwareSerial::read(uint8_t* bytes, size_t size) {
  return readBytes(bytes, min(size, static_cast<size_t>(available())));
}

size_t HardwareSerial::write(const uint8_t* bytes, size_t size) {
  if (size > 0) board().write(port(), {bytes, size});
  return size;
}

int HardwareSerial::availableForWrite() { return board().room_to_write(port()); }

void HardwareSerial::flush() { board().flush(port()); }
