#pragma once

#include <algorithm>
#include <vector>

#include "emulator/devices/device.hpp"

namespace servosim {

struct WireByte {
  Time start{};
  Time end{};
  const Device* sender = nullptr;  ///< null for the host
  Byte value = 0;
  Byte damage = 0;        ///< bits that a collision has flipped
  bool injected = false;  ///< a fault put it here, or at this time
  bool merges = false;

  Byte heard() const { return to_byte(value ^ damage); }
};

/// Bytes in the order of their ends. It reuses its memory, so that a steady exchange allocates nothing.
class WireQueue {
 public:
  bool empty() const { return head_ == bytes_.size(); }
  std::size_t size() const { return bytes_.size() - head_; }
  Time next_end() const { return empty() ? never : bytes_[head_].end; }
  Time next_start() const { return empty() ? never : bytes_[head_].start; }
  std::span<WireByte> bytes() { return std::span(bytes_).subspan(head_); }

  [[gnu::always_inline]] void insert(const WireByte& byte) {
    if (empty() || bytes_.back().end <= byte.end) return bytes_.push_back(byte);
    bytes_.insert(std::ranges::upper_bound(waiting(), bytes_.end(), byte.end, {}, &WireByte::end), byte);
  }

  WireByte pop() {
    const WireByte byte = bytes_[head_++];
    if (head_ >= size()) {
      bytes_.erase(bytes_.begin(), waiting());
      head_ = 0;
    }
    return byte;
  }

  /// Those that share the wire with `byte`, which takes time.
  std::span<WireByte> overlapping(const WireByte& byte) {
    const auto first = std::ranges::upper_bound(waiting(), bytes_.end(), byte.start, {}, &WireByte::end);
    return {first, std::find_if(first, bytes_.end(),
                                [&](const WireByte& other) { return other.start >= byte.end; })};
  }

  void erase_if(auto predicate) {
    bytes_.erase(std::remove_if(waiting(), bytes_.end(), predicate), bytes_.end());
  }

 private:
  std::vector<WireByte>::iterator waiting() { return bytes_.begin() + static_cast<std::ptrdiff_t>(head_); }

  std::vector<WireByte> bytes_;
  std::size_t head_ = 0;
};

}  // namespace servosim
