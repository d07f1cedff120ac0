#pragma once

#include "Arduino.h"

/// All of them are one port, which SERIAL SoftwareSerial wires to the servos. It is always 8N1.
class SoftwareSerial : public HardwareSerial {
 public:
  SoftwareSerial(uint8_t /*receive_pin*/, uint8_t /*send_pin*/, bool /*inverts*/ = false)
      : HardwareSerial(4) {}

  void begin(long baud) { HardwareSerial::begin(baud); }
  bool listen() { return false; }
  bool isListening() { return true; }
  bool overflow() { return false; }

  using HardwareSerial::write;
  /// It has no buffer, and returns once the last byte is out.
  size_t write(const uint8_t* bytes, size_t size) override {
    HardwareSerial::write(bytes, size);
    flush();
    return size;
  }
};
