// A small, correct driver for the Futaba RS305CR, RS405CB and LJ9DA41.
#pragma once

#include <algorithm>
#include <map>
#include <numeric>
#include <thread>

#include "line.hpp"

namespace reference {

/// An unknown register or mode throws std::out_of_range.
class Futaba {
 public:
  Futaba(const std::string& port, int baud, const std::string& model)
      : line_(port, baud, false), longest_return_delay_(model.starts_with("rs") ? 13ms : 255ms) {}

  /// A return packet names its sender and has a checksum, which the one-byte ACK does not.
  void ping(int servo) { read(servo, "id"); }

  void torque(int servo, const std::string& mode) {
    write(servo, "torque", std::map<std::string, int>{{"off", 0}, {"on", 1}, {"brake", 2}}.at(mode));
  }

  void move(const Goal& goal) { line_.send(packet({goal.servo, 0x00, 30, 4, 1}, goal_bytes(goal))); }

  void move_many(const std::vector<Goal>& goals) {
    Bytes data;
    for (const Goal& goal : goals) {
      data.push_back(low_byte(goal.servo));
      std::ranges::copy(goal_bytes(goal), std::back_inserter(data));
    }
    line_.send(packet({0, 0x00, 30, 5, static_cast<int>(goals.size())}, data));
  }

  int read(int servo, const std::string& name) {
    const Field field = registers_.at(name);
    line_.send(packet({servo, 0x0F, field.address, field.size, 0}), field.size + 8, longest_return_delay_);
    // A window slides over the input, and so passes any echo and noise.
    Bytes window = line_.receive(field.size + 8);
    while (!is_reply(window, servo, field)) {
      window.erase(window.begin());
      window.push_back(line_.receive(1)[0]);
    }
    return field.extended(window[7] | (field.size == 2 ? window[8] << 8 : 0));
  }

  void write(int servo, const std::string& name, int value) {
    const Field field = registers_.at(name);
    Bytes data{low_byte(value), low_byte(value >> 8)};
    data.resize(field.size);
    line_.send(packet({servo, 0x00, field.address, field.size, 1}, data));
  }

  void save(int servo) {
    line_.send(packet({servo, 0x40, 0xFF, 0, 0}));
    std::this_thread::sleep_for(1s);
  }

  void reboot(int servo) {
    line_.send(packet({servo, 0x20, 0xFF, 0, 0}));
    std::this_thread::sleep_for(30ms);
  }

  void factory_reset(int servo) { line_.send(packet({servo, 0x10, 0xFF, 0xFF, 0})); }

 private:
  static std::uint8_t checksum(const Bytes& packet) {
    return low_byte(std::accumulate(packet.begin() + 2, packet.end(), 0, std::bit_xor()));
  }

  static Bytes goal_bytes(const Goal& goal) {
    return {low_byte(goal.position), low_byte(goal.position >> 8), low_byte(goal.duration),
            low_byte(goal.duration >> 8)};
  }

  /// `fields` are the ID, flags, address, length and count.
  static Bytes packet(std::initializer_list<int> fields, const Bytes& data = {}) {
    Bytes bytes{0xFA, 0xAF};
    std::ranges::transform(fields, std::back_inserter(bytes), low_byte);
    std::ranges::copy(data, std::back_inserter(bytes));
    bytes.push_back(checksum(bytes));
    return bytes;
  }

  static bool is_reply(const Bytes& window, int servo, const Field& field) {
    return window[0] == 0xFD && window[1] == 0xDF && window[2] == servo && window[4] == field.address &&
           window[5] == field.size && window[6] == 1 && checksum(window) == 0;
  }

  // clang-format off
  const std::map<std::string, Field> registers_{
      {"model_number", {0, 2}}, {"firmware", {2}}, {"id", {4}}, {"reverse", {5}}, {"baud", {6}}, {"return_delay", {7}},
      {"cw_limit", {8, 2, true}}, {"ccw_limit", {10, 2, true}}, {"temperature_limit", {14, 2}}, {"damper", {20}},
      {"cw_margin", {24}}, {"ccw_margin", {25}}, {"cw_slope", {26}}, {"ccw_slope", {27}}, {"punch", {28, 2}},
      {"goal_position", {30, 2, true}}, {"goal_time", {32, 2}}, {"max_torque", {35}}, {"torque", {36}},
      {"position", {42, 2, true}}, {"time", {44, 2}}, {"speed", {46, 2, true}}, {"current", {48, 2}},
      {"temperature", {50, 2, true}}, {"voltage", {52, 2}}};
  // clang-format on
  Line line_;
  std::chrono::milliseconds longest_return_delay_;
};

}  // namespace reference
