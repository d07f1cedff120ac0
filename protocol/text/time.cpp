#include "protocol/text/time.hpp"

#include <array>
#include <cmath>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

struct Unit {
  std::string_view suffix;
  Duration length;
};

// "s" comes after the other suffixes that end in it.
constexpr std::array<Unit, 8> units{
    {{"ns", 1ns}, {"us", 1us}, {"µs", 1us}, {"μs", 1us}, {"ms", 1ms}, {"s", 1s}, {"min", 1min}, {"h", 1h}}};

}  // namespace

Duration parse_duration(std::string_view text) {
  const std::string lower = lower_case(trimmed(text));
  for (const auto& [suffix, length] : units) {
    if (!lower.ends_with(suffix)) continue;
    const auto count = parse_number(trimmed(std::string_view(lower).substr(0, lower.size() - suffix.size())));
    if (!count) break;
    const double nanoseconds = *count * static_cast<double>(length.count());
    if (nanoseconds < 0 || nanoseconds > static_cast<double>(longest_duration.count())) {
      throw InputError("the duration {} is not between 0s and {}", in_quotes(text),
                       format_duration(longest_duration));
    }
    return Duration(std::llround(nanoseconds));
  }
  throw InputError("{} is not a duration: give a number and a unit, as in 150us, 20ms, 1.5s, 2min or 1h",
                   in_quotes(text));
}

std::string format_exact_duration(Duration duration) {
  if (duration % 1s == 0s) return fmt::format("{}s", duration / 1s);
  if (duration % 1ms == 0s) return fmt::format("{}ms", duration / 1ms);
  return duration % 1us == 0s ? fmt::format("{}us", duration / 1us) : fmt::format("{}ns", duration.count());
}

std::string format_duration(Duration duration) {
  if (duration >= 1h && duration % 1h == 0s) return fmt::format("{}h", duration / 1h);
  if (duration >= 1s || duration == 0s) return fmt::format("{:.6g}s", to_seconds(duration));
  if (duration >= 1ms) return fmt::format("{:.4g}ms", to_seconds(duration) * 1e3);
  return fmt::format("{:.4g}us", to_seconds(duration) * 1e6);
}

}  // namespace servosim
