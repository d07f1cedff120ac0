// The board's own EEPROM, with the calls of the AVR and ESP32 cores. It is blank at each start.
#pragma once

#include "Arduino.h"

struct EERef {
  uint8_t& cell;

  operator uint8_t&() const { return cell; }
  EERef& operator=(uint8_t value) { return update(value); }
  EERef& operator=(const EERef& other) { return update(other.cell); }
  EERef& operator+=(uint8_t more) { return update(cell + more); }
  EERef& operator-=(uint8_t less) { return update(cell - less); }
  EERef& update(uint8_t value) {
    cell = value;
    return *this;
  }
};

class EEPROMClass {
 public:
  static constexpr size_t capacity = 4096;

  constexpr EEPROMClass() {
    for (uint8_t& cell : cells_) cell = 0xFF;
  }

  /// An address past the end wraps round, as on AVR.
  EERef operator[](int address) { return {cells_[static_cast<unsigned>(address) % capacity]}; }
  uint8_t read(int address) { return (*this)[address]; }
  void write(int address, uint8_t value) { (*this)[address] = value; }
  void update(int address, uint8_t value) { write(address, value); }
  uint16_t length() const { return static_cast<uint16_t>(length_); }

  template <typename Type>
  Type& get(int address, Type& value) {
    auto* bytes = reinterpret_cast<uint8_t*>(&value);
    for (size_t i = 0; i < sizeof value; ++i) bytes[i] = read(address++);
    return value;
  }
  template <typename Type>
  const Type& put(int address, const Type& value) {
    const auto* bytes = reinterpret_cast<const uint8_t*>(&value);
    for (size_t i = 0; i < sizeof value; ++i) write(address++, bytes[i]);
    return value;
  }

  bool begin(size_t size = capacity) {
    length_ = min(size, capacity);
    return size <= capacity;
  }
  bool commit() { return true; }
  void end() {}

 private:
  uint8_t cells_[capacity]{};
  size_t length_ = capacity;
};

inline EEPROMClass EEPROM;
