#include <doctest/doctest.h>

#include <servosim/arduino.hpp>

#include "Arduino.h"

namespace {

using namespace std::chrono_literals;
using servosim::VirtualBus;

constexpr uint8_t pin = 8;
constexpr uint8_t read_position[] = {0xFA, 0xAF, 0x01, 0x0F, 0x2A, 0x02, 0x00, 0x26};
/// Ten bits at 9600 baud.
constexpr unsigned byte_us = 1042;

struct Uno {
  Uno() {
    servosim::arduino::connect(bus, Serial1, pin);
    Serial1.begin(9600);
    pinMode(pin, OUTPUT);
  }

  /// Holds the pin high for this long from the first bit, and gives the number of bytes that come back.
  int ask(unsigned high_us) {
    digitalWrite(pin, HIGH);
    Serial1.write(read_position, sizeof read_position);
    delayMicroseconds(high_us);
    digitalWrite(pin, LOW);
    delay(20);
    return Serial1.available();
  }

  VirtualBus bus{"rs405cb:1,baud=9600"};
};

/// Gives back what was printed to it.
class Loopback : public Stream {
 public:
  size_t write(uint8_t value) override { return text += static_cast<char>(value), 1; }
  int available() override { return static_cast<int>(text.size()); }
  int peek() override { return text.empty() ? -1 : static_cast<uint8_t>(text[0]); }
  int read() override {
    const int value = peek();
    text.erase(0, 1);
    return value;
  }
  std::string text;
};

}  // namespace

TEST_CASE_FIXTURE(Uno,
                  "the pin may fall between the request's last bit and the reply's first, 100 µs later") {
  CHECK(ask(8 * byte_us + 50) == 10);
  CHECK(bus.findings().empty());
}

TEST_CASE_FIXTURE(Uno, "a pin that falls in the last byte cuts the packet short") {
  CHECK(ask(8 * byte_us - 50) == 0);
  CHECK(bus.findings().at(0).rule == "packet-cut-short");
}

TEST_CASE_FIXTURE(Uno, "a pin that falls in the reply's second byte loses two") {
  CHECK(ask(9 * byte_us + 200) == 8);
  CHECK(bus.findings().at(0).rule == "reply-lost");
}

TEST_CASE_FIXTURE(Uno, "write returns when the buffer of 64 has room, and flush when all is out") {
  const uint8_t zeros[100] = {};
  const unsigned long start = micros();
  Serial1.write(zeros, sizeof zeros);
  CHECK((micros() - start + 500) / byte_us == 35);
  CHECK(Serial1.availableForWrite() == 0);
  Serial1.flush();
  CHECK((micros() - start + 500) / byte_us == 100);
}

TEST_CASE_FIXTURE(Uno, "a port that is not wired takes its time too") {
  Serial.begin(300);
  Serial.print('\n');
  Serial.flush();
  CHECK(millis() == 33);
}

TEST_CASE_FIXTURE(Uno, "time passes in delays, in polling and in a read that times out") {
  delay(3'600'000);
  CHECK(millis() == 3'600'000);
  while (millis() < 3'600'005) continue;
  Serial1.setTimeout(20);
  CHECK(Serial1.readString() == "");
  CHECK(millis() == 3'600'025);
}

TEST_CASE_FIXTURE(Uno, "printing and parsing are as in Arduino's reference") {
  Loopback stream;
  stream.print(78, BIN);
  stream.print(' ');
  stream.print(uint8_t{78}, HEX);
  stream.print(F(" x="));
  stream.println(-1.23456);
  stream.printf("%d,", -7);
  CHECK(stream.text == "1001110 4E x=-1.23\r\n-7,");
  CHECK(stream.readStringUntil(' ') == "1001110");
  CHECK(stream.find("x="));
  CHECK(stream.parseFloat() == doctest::Approx(-1.23));
  CHECK(stream.parseInt() == -7);
  stream.text.clear();
  stream.print(round(2.6));
  stream.print(2.5, 0);
  stream.print(0UL - 1);
  CHECK(stream.text == "334294967295");
  CHECK(1 + String(0xFA, HEX) + String("hello").substring(3, 1) == "1fael");
  CHECK(B101 + B00000001 + B11111111 == 261);
  CHECK(map(512, 0, 1023, -1500, 1500) == 1);
  CHECK(word(highByte(-900), lowByte(-900)) == 0xFC7C);
}

TEST_CASE_FIXTURE(Uno, "a test sets what an input reads") {
  pinMode(2, INPUT_PULLUP);
  CHECK(digitalRead(2) == HIGH);
  servosim::arduino::set_input(A0, 300);
  CHECK(analogRead(A0) == 300);
}
