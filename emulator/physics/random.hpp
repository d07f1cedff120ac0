#pragma once

#include <cstdint>
#include <string_view>

namespace servosim {

/// SplitMix64. The standard distributions differ between libraries, and a seed must mean one run everywhere.
class Random {
 public:
  explicit Random(std::uint64_t seed) : state_(seed) {}

  std::uint64_t next() {
    std::uint64_t mixed = state_ += 0x9E3779B97F4A7C15;
    mixed = (mixed ^ mixed >> 30) * 0xBF58476D1CE4E5B9;
    mixed = (mixed ^ mixed >> 27) * 0x94D049BB133111EB;
    return mixed ^ mixed >> 31;
  }

  /// From `low` to `high`, both included.
  int between(int low, int high) {
    return low + static_cast<int>(next() % static_cast<std::uint64_t>(high - low + 1));
  }
  /// From 0 up to 1.
  double share() { return static_cast<double>(next() >> 11) * 0x1p-53; }
  bool chance(double probability) { return share() < probability; }
  /// Another sequence for each name.
  Random branch(std::string_view name) const {
    Random other = *this;
    for (const char letter : name) other = Random(other.next() ^ static_cast<unsigned char>(letter));
    return Random(other.next());
  }

 private:
  std::uint64_t state_;
};

}  // namespace servosim
