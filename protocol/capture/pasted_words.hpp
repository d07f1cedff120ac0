#pragma once

#include "protocol/capture/capture.hpp"
#include "protocol/text/text.hpp"

namespace servosim::capture {

/// A line in lower case, with a space for every separator, and without what only surrounds the bytes:
/// comments, markup and a log's counters.
std::string plain_line(std::string_view line);
Words words_of(std::string_view line);

Sender sender_named(std::string_view word);
/// "1.25", or a time of day such as "12:00:01.25".
std::optional<Time> time_in(std::string_view word);

bool is_among(std::string_view word, std::initializer_list<std::string_view> known);
bool has_only(std::string_view word, std::string_view letters);
inline constexpr std::string_view decimal_digits = "0123456789";
inline constexpr std::string_view hex_digits = "0123456789abcdef";

}  // namespace servosim::capture
