#pragma once

#include <optional>
#include <string>
#include <string_view>

#include "protocol/text/bytes.hpp"

namespace servosim {

/// Bytes to match, where an empty entry stands for any byte.
using BytePattern = std::vector<std::optional<Byte>>;

/// "FA AF 01".
std::string to_hex(ByteView bytes);
/// As to_hex, but a long run is cut short, for messages.
std::string to_short_hex(ByteView bytes);

/// Reads hex as people paste it: any case, with or without spaces, commas, 0x, \x, $ or a closing H.
/// Throws InputError.
Bytes parse_hex(std::string_view text);
/// Nothing unless all of `text` is hex, with at least one byte.
std::optional<Bytes> try_parse_hex(std::string_view text);

std::string to_hex_pattern(const BytePattern& pattern);
/// As parse_hex, with ?? for any byte.
BytePattern parse_hex_pattern(std::string_view text);
bool matches(const BytePattern& pattern, ByteView bytes);

}  // namespace servosim
