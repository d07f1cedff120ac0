#pragma once

#include <doctest/doctest.h>

#include "emulator/control/answers.hpp"
#include "emulator/fields/json.hpp"

namespace servosim {

/// A bus for a test, driven by the words that `ctl` takes.
class TestBus {
 public:
  /// `devices` are separated by spaces; `options` are bus options as key=value words.
  explicit TestBus(std::string_view devices, std::string_view options = "");
  explicit TestBus(const Settings& settings) : rig_(settings) {}

  RigBus& bus() { return rig_.bus(); }
  Rig& rig() { return rig_; }
  void advance_to(Time time) { rig_.clock().advance_to(time); }

  /// A command that must be accepted, such as "set jam=true".
  Json run(std::string_view words);
  /// The error of a command that must be refused.
  std::string refusal(std::string_view json);
  /// What a host hears.
  std::string send(std::string_view hex);
  /// Sends a Futaba request, given from its ID to its last data byte.
  std::string futaba(std::string_view body);
  void advance(Duration by) { advance_to(rig_.now() + by); }

  double get(std::string_view quantity, std::size_t device = 0);
  std::string torque(std::size_t device = 0);
  std::string peek(int address, int length = 1, std::size_t device = 0);
  /// The signed word at this address of a Futaba servo, read over the wire.
  int read_word(int address, int id = 1);
  /// The status flags of a Futaba servo, read over the wire.
  int reply_flags();
  void write_word(int address, int value);
  void move(int position, int time = 0);
  void torque_on() { futaba("01 00 24 01 01 01"); }
  /// Sends an ICS goal to ID 1, and returns the position in the reply.
  int ics_move(int position);
  int ics_read(int sub_command);
  /// The names of the rules that have been broken, separated by spaces; a warning has a question mark.
  std::string findings();

 private:
  Rig rig_;
};

/// A whole Futaba packet: the header, `body`, and a checksum worked out here.
std::string framed(std::string_view header, std::string_view body);
/// An ICS EEPROM image as it travels, a nibble a byte.
std::string nibbles(std::string_view image);
/// `hex` with `bytes` put in from `index` on.
std::string patched(std::string_view hex, std::size_t index, std::string_view bytes);

inline constexpr const char* read_position = "FA AF 01 0F 2A 02 00 26";
inline constexpr const char* position_0 = "FD DF 01 00 2A 02 01 00 00 28";
inline constexpr std::string_view ics_factory_image =
    "5A 3C 7F 01 02 28 FA 0C 2C EC 0D AC 00 0A 50 3F FE 98 37 9D 64 99 F8 98 1A 03 00 DC 00 78 3C FE";

struct Near {
  double value;
  double within;
  friend bool operator==(double actual, const Near& near) {
    return std::abs(actual - near.value) <= near.within + 1e-9;
  }
  friend doctest::String toString(const Near& near) {
    return doctest::toString(near.value) + " ± " + doctest::toString(near.within);
  }
};

inline Near within_5_percent(double value) { return {value, std::abs(value) * 0.05}; }

}  // namespace servosim
