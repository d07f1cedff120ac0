#pragma once

#include <cstdlib>

#include "protocol/text/time.hpp"

namespace servosim {

enum class Parity : char { none = 'N', even = 'E', odd = 'O', mark = 'M', space = 'S' };

/// How a UART frames its bytes.
struct LineFormat {
  int baud = 115200;
  Parity parity = Parity::none;
  int data_bits = 8;
  int stop_bits = 1;

  bool operator==(const LineFormat&) const = default;

  /// Rounded up, so that a byte is never early.
  constexpr Duration byte_time() const {
    const long long bits = 1 + data_bits + (parity == Parity::none ? 0 : 1) + stop_bits;
    return Duration((bits * 1'000'000'000 + baud - 1) / baud);
  }
};

/// A UART follows a sender that is up to 3 % off.
inline bool baud_matches(int sender, int receiver) {
  return std::llabs(static_cast<long long>(sender) - receiver) * 100 <= 3LL * receiver;
}

}  // namespace servosim
