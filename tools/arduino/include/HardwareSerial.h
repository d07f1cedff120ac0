#pragma once

#include "Stream.h"

// As on AVR: the parity in bits 4 and 5, the stop bits in bit 3, the data bits in bits 1 and 2.
#define SERIAL_7N1 0x04
#define SERIAL_8N1 0x06
#define SERIAL_8N2 0x0E
#define SERIAL_7E1 0x24
#define SERIAL_8E1 0x26
#define SERIAL_8E2 0x2E
#define SERIAL_7O1 0x34
#define SERIAL_8O1 0x36
#define SERIAL_8O2 0x3E

/// The one that is wired leads to the servos. The others print to stdout, and have nothing to read.
class HardwareSerial : public Stream {
 public:
  /// The pins, which some boards take, are passed over.
  void begin(unsigned long baud, uint32_t format = SERIAL_8N1, int receive_pin = -1, int send_pin = -1);
  void end();
  operator bool() const { return true; }

  int available() override;
  int read() override;
  int peek() override;

  using Print::write;
  size_t write(uint8_t value) override { return write(&value, 1); }
  size_t write(int value) { return write(static_cast<uint8_t>(value)); }
  size_t write(unsigned value) { return write(static_cast<uint8_t>(value)); }
  size_t write(long value) { return write(static_cast<uint8_t>(value)); }
  size_t write(unsigned long value) { return write(static_cast<uint8_t>(value)); }
  /// Returns once the last byte is in the buffer of 64, which is before it is on the wire.
  size_t write(const uint8_t* bytes, size_t size) override;
  int availableForWrite() override;
  /// Returns once the last byte is out.
  void flush() override;
};

extern HardwareSerial Serial;
extern HardwareSerial Serial1;
extern HardwareSerial Serial2;
extern HardwareSerial Serial3;
