// A small, correct driver for Kondo ICS3.5 and ICS3.6 servos.
#pragma once

#include <algorithm>
#include <map>
#include <thread>

#include "line.hpp"

namespace reference {

/// An unknown register or mode throws std::out_of_range.
class Ics {
 public:
  Ics(const std::string& port, int baud) : line_(port, baud, true), echoes_(detect_echo()) {}

  void ping(int servo) { read(servo, "stretch"); }

  void torque(int servo, const std::string& mode) {
    if (mode != "off") throw std::out_of_range(mode);
    move({servo, 0, 0});
  }

  int move(const Goal& goal) {
    const bool keeps_top_bit = goal.servo == 0 && line_.baud() == 115200;
    const Bytes before =
        exchange({low_byte(0x80 | goal.servo), low_byte(goal.position >> 7), low_byte(goal.position & 0x7F)},
                 {low_byte(keeps_top_bit ? 0x80 : goal.servo)}, 2);
    return before[0] << 7 | before[1];
  }

  void move_many(const std::vector<Goal>& goals) {
    for (const Goal& goal : goals) move(goal);
  }

  int read(int servo, const std::string& name) {
    if (name == "id") return id_command(31, 0);
    if (eeprom_.contains(name)) {
      const Field field = eeprom_.at(name);
      const Bytes nibbles = read_eeprom(servo);
      int raw = 0;
      for (int i = 0; i < 2 * field.size; ++i) raw = raw << 4 | nibbles[2 * field.address + i];
      return field.extended(raw);
    }
    const Bytes data = command(read_command | servo, readable_.at(name), {}, name == "position" ? 2 : 1);
    if (name == "position") return data[0] << 7 | data[1];
    return name == "current" && data[0] >= 64 ? 64 - data[0] : data[0];
  }

  void write(int servo, const std::string& name, int value) {
    int confirmed = value;
    if (name == "id") {
      confirmed = id_command(value, 1);
      std::this_thread::sleep_for(eeprom_time);
    } else if (eeprom_.contains(name)) {
      const Field field = eeprom_.at(name);
      Bytes nibbles = read_eeprom(servo);
      for (int i = 0; i < 2 * field.size; ++i)
        nibbles[2 * (field.address + field.size) - 1 - i] = value >> 4 * i & 0x0F;
      command(write_command | servo, 0, nibbles, 0, eeprom_time);
    } else {
      confirmed = command(write_command | servo, writable_.at(name), {low_byte(value)}, 1)[0];
    }
    if (confirmed != value) throw std::runtime_error("the value was not confirmed");
  }

 private:
  static constexpr int read_command = 0xA0;
  static constexpr int write_command = 0xC0;
  static constexpr auto eeprom_time = 600ms;

  /// A reply can equal its request, so only a harmless request up front can tell.
  bool detect_echo() {
    const Bytes request{read_command | 31, 1};
    line_.send(request, 3);
    Bytes heard;
    try {
      while (true) heard.push_back(line_.receive(1)[0]);
    } catch (const std::runtime_error&) {
      heard.resize(request.size());
      return heard == request;
    }
  }

  Bytes read_eeprom(int servo) {
    Bytes nibbles = command(read_command | servo, 0, {}, 64);
    if (std::ranges::max(nibbles) > 0x0F || nibbles[0] != 0x05 || nibbles[1] != 0x0A)
      throw std::runtime_error("the EEPROM image is damaged");
    return nibbles;
  }

  int id_command(int servo, std::uint8_t sub_command) {
    start({low_byte(0xE0 | servo), sub_command, sub_command, sub_command}, 1, 0ms);
    const int reply = line_.receive(1)[0];
    if (reply < 0xE0) throw std::runtime_error("that is no reply to the ID command");
    return reply & 31;
  }

  Bytes command(int first, std::uint8_t sub_command, const Bytes& data, std::size_t size,
                std::chrono::milliseconds wait = 0ms) {
    Bytes request{low_byte(first), sub_command};
    std::ranges::copy(data, std::back_inserter(request));
    return exchange(request, {low_byte(first & 0x7F), sub_command}, size, wait);
  }

  /// The `size` data bytes of the reply that starts with `header`.
  Bytes exchange(const Bytes& request, const Bytes& header, std::size_t size,
                 std::chrono::milliseconds wait = 0ms) {
    start(request, header.size() + size, wait);
    const bool fits = line_.receive(header.size()) == header;
    Bytes data = line_.receive(size);
    if (!fits || std::ranges::any_of(data, [](int byte) { return byte > 0x7F; }))
      throw std::runtime_error("unexpected reply");
    return data;
  }

  void start(const Bytes& request, std::size_t reply_size, std::chrono::milliseconds wait) {
    line_.send(request, reply_size, wait);
    if (echoes_ && line_.receive(request.size()) != request) throw std::runtime_error("the echo is damaged");
  }

  const std::map<std::string, std::uint8_t> readable_{
      {"stretch", 1}, {"speed", 2}, {"current", 3}, {"temperature", 4}, {"position", 5}};
  const std::map<std::string, std::uint8_t> writable_{
      {"stretch", 1}, {"speed", 2}, {"current_limit", 3}, {"temperature_limit", 4}};
  // clang-format off
  const std::map<std::string, Field> eeprom_{
      {"eeprom.stretch", {1}}, {"eeprom.speed", {2}}, {"eeprom.punch", {3}}, {"eeprom.dead_band", {4}},
      {"eeprom.damping", {5}}, {"eeprom.protection", {6}}, {"eeprom.flags", {7}}, {"eeprom.max_position", {8, 2}},
      {"eeprom.min_position", {10, 2}}, {"eeprom.baud", {13}}, {"eeprom.temperature_limit", {14}},
      {"eeprom.current_limit", {15}}, {"eeprom.response", {25}}, {"eeprom.offset", {26, 1, true}}, {"eeprom.id", {28}},
      {"eeprom.stretch1", {29}}, {"eeprom.stretch2", {30}}, {"eeprom.stretch3", {31}}};
  // clang-format on
  Line line_;
  bool echoes_;
};

}  // namespace reference
