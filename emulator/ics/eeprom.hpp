#pragma once

#include <algorithm>

#include "emulator/physics/random.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {

/// An EEPROM image. Values are stored as they come, and act as the nearest legal one.
class Eeprom {
 public:
  explicit Eeprom(const RegisterMap& map) : map_(&map) { map.store_defaults(bytes_); }

  /// These bytes and one more differ from servo to servo.
  static constexpr int first_own_byte = 17;
  static constexpr int own_byte_count = 8;
  /// Number 0 is the calibration that the map has.
  void calibrate(int number) {
    constexpr int last_own_byte = 27;
    if (number == 0) return;
    Random random(number);
    for (int i = 0; i < own_byte_count; ++i) bytes_[first_own_byte + i] = to_byte(random.between(0, 255));
    bytes_[last_own_byte] = to_byte(random.between(0, 255));
  }

  int legal(const Register& row) const {
    return map_->covering(row.address)->nearest_legal(map_->load(row, bytes_));
  }
  void set(const Register& row, int value) { map_->store(row, bytes_, value); }
  bool has(Byte flag) const { return (bytes_[reg::flags.address] & flag) != 0; }

  int baud() const {
    const int code = legal(reg::baud);
    return std::ranges::min(baud_codes, {}, [&](BaudCode known) { return std::abs(known.code - code); }).baud;
  }
  void set_baud(int baud) { set(reg::baud, std::ranges::find(baud_codes, baud, &BaudCode::baud)->code); }

  /// Flag bits 1 and 2 cannot be written.
  void write(int address, ByteView bytes) {
    std::ranges::copy(bytes, bytes_.begin() + address);
    set(reg::flags, (bytes_[reg::flags.address] & ~flag::free) | flag::pcm);
  }
  Bytes image() const { return {bytes_.begin(), bytes_.end()}; }

 private:
  const RegisterMap* map_;
  std::array<Byte, eeprom_size> bytes_{};
};

}  // namespace servosim::ics
