#pragma once

#include <string>
#include <string_view>

namespace servosim::capture {

/// A line in lower case, with a space for every separator, and without what only surrounds the bytes:
/// comments, markup, a dump's offsets and a log's counters.
std::string plain_line(std::string_view line);

bool has_only(std::string_view word, std::string_view letters);
inline constexpr std::string_view decimal_digits = "0123456789";
inline constexpr std::string_view hex_digits = "0123456789abcdef";

}  // namespace servosim::capture
