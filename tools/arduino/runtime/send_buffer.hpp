#pragma once

#include <algorithm>

#include "protocol/text/time.hpp"

namespace servosim::arduino {

/// The timing of a UART's buffer of 64 bytes, beside which one more is being shifted out.
class SendBuffer {
 public:
  static constexpr int size = 64;

  void set_byte_time(Duration byte_time) { byte_time_ = byte_time; }
  /// Takes bytes, and says how long their writer has to wait.
  Duration add(std::size_t count, Time now) {
    empty_at_ = std::max(empty_at_, now) + static_cast<long long>(count) * byte_time_;
    return std::max(until_empty(now) - (size + 1) * byte_time_, Duration{});
  }
  Duration until_empty(Time now) const { return std::max(empty_at_ - now, Duration{}); }
  int room(Time now) const {
    return empty_at_ <= now ? size
                            : std::max(size - static_cast<int>((until_empty(now) - 1ns) / byte_time_), 0);
  }

 private:
  Duration byte_time_{};
  Time empty_at_{};
};

}  // namespace servosim::arduino
