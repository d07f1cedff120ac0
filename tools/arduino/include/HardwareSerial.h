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
  /// As on the ESP32: HardwareSerial(2) is the port of Serial2.
  constexpr explicit HardwareSerial(int number = -1) : number_(number) {}

  /// The pins and the rest, which some boards take, are passed over.
  void begin(unsigned long baud, uint32_t format = SERIAL_8N1, int receive_pin = -1, int send_pin = -1,
             bool inverts = false, unsigned long timeout = 0);
  void updateBaudRate(unsigned long baud) { begin(baud, format_); }
  bool setPins(int /*receive_pin*/, int /*send_pin*/, int /*cts_pin*/ = -1, int /*rts_pin*/ = -1) {
    return true;
  }
  size_t setRxBufferSize(size_t size) { return size; }
  void end();
  operator bool() const { return true; }

  int available() override;
  int read() override;
  size_t read(uint8_t* bytes, size_t size);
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

  /// The same for all objects that stand for one port.
  const void* port() const;

 private:
  void await_input() override;
  int number_;
  uint32_t format_ = SERIAL_8N1;
};

extern HardwareSerial Serial;
extern HardwareSerial Serial1;
extern HardwareSerial Serial2;
extern HardwareSerial Serial3;
extern HardwareSerial servosim_software_serial;
#define SerialUSB Serial
