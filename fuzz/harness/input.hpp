#pragma once

#include "emulator/bus/bus.hpp"

namespace servosim::fuzz {

/// A fuzzer's input, taken from the front. When it has run out, every choice is the lowest.
class Input {
 public:
  explicit Input(ByteView bytes) : rest_(bytes) {}

  bool empty() const { return rest_.empty(); }

  ByteView take(std::size_t most) {
    const ByteView taken = rest_.first(std::min(most, rest_.size()));
    rest_ = rest_.subspan(taken.size());
    return taken;
  }

  /// From `low` to `high`, both included.
  int between(int low, int high) {
    const auto span = static_cast<std::uint64_t>(std::int64_t{high} - low) + 1;
    std::uint64_t drawn = 0;
    for (const Byte byte : take(span > 65536 ? 4 : span > 256 ? 2 : 1)) drawn = drawn << 8 | byte;
    return static_cast<int>(low + static_cast<std::int64_t>(drawn % span));
  }

  bool flag() { return between(0, 1) == 1; }

 private:
  ByteView rest_;
};

/// Changes the world around one device, or switches its power.
void change_world(Input& input, Bus& bus);
/// Arms one fault on the line or the flash.
void arm_fault(Input& input, Bus& bus);

}  // namespace servosim::fuzz
