#pragma once

#include <chrono>
#include <string>
#include <string_view>

namespace servosim {

using namespace std::chrono_literals;

using Duration = std::chrono::nanoseconds;
/// Simulated time since the rig was made.
using Time = std::chrono::nanoseconds;

inline constexpr Time never = Time::max();
inline constexpr Duration longest_duration = 10'000h;
/// The clock stops here, which leaves room before the nanoseconds overflow.
inline constexpr Time end_of_time = 1'000'000h;

constexpr double to_seconds(Duration duration) { return std::chrono::duration<double>(duration).count(); }

constexpr Duration from_seconds(double seconds) {
  return std::chrono::round<Duration>(std::chrono::duration<double>(seconds));
}

/// Reads "150us", "20ms", "1.5s", "2min" or "1h". Throws InputError.
Duration parse_duration(std::string_view text);
/// The form that parse_duration reads, in the largest unit that fits.
std::string format_duration(Duration duration);
/// The same, with no digit lost.
std::string format_exact_duration(Duration duration);

}  // namespace servosim
