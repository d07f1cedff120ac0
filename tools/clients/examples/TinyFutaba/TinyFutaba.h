// A small Arduino library for Futaba servos on RS485, to stand in for yours.
#pragma once

#include <Arduino.h>

class TinyFutaba {
 public:
  TinyFutaba(HardwareSerial& serial, uint8_t directionPin) : serial_(serial), directionPin_(directionPin) {}

  void begin(unsigned long baud);
  void setTorque(uint8_t id, uint8_t mode) { send(id, 0x00, 0x24, 1, &mode); }
  void move(uint8_t id, int16_t position, uint16_t time);
  bool readPosition(uint8_t id, int16_t& position);

 private:
  void send(uint8_t id, uint8_t flags, uint8_t address, uint8_t length, const uint8_t* data);

  HardwareSerial& serial_;
  uint8_t directionPin_;
};
