#include "protocol/text/hex.hpp"

#include <algorithm>
#include <array>
#include <initializer_list>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

constexpr std::string_view digits = "0123456789abcdef";

bool skip(std::string_view& text, std::initializer_list<std::string_view> prefixes) {
  for (const auto prefix : prefixes) {
    if (!text.starts_with(prefix)) continue;
    text.remove_prefix(prefix.size());
    return true;
  }
  return false;
}

/// Brackets and bars come with bytes copied from source code or a table; the wide space from a Japanese
/// manual.
bool skip_separator(std::string_view& text) {
  return skip(text, {" ", "\t", "\r", "\n", ",", ":", "|", "[", "]", "{", "}", "\u00A0", "\u3000"});
}

/// Gives the place of the first thing that is not hex, if there is one.
std::optional<std::size_t> scan(std::string_view original, bool wildcards, BytePattern& pattern) {
  const std::string lower = lower_case(original);
  std::string_view text = lower;
  while (!text.empty()) {
    if (skip_separator(text)) continue;
    if (wildcards && skip(text, {"??"})) {
      pattern.emplace_back();
      continue;
    }
    const std::size_t start = lower.size() - text.size();
    const bool prefixed = skip(text, {"0x", "\\x", "$"});
    std::string_view run = text.substr(0, text.find_first_not_of(digits));
    if (run.size() > 1 && text.substr(run.size() - 1).starts_with("0x")) run.remove_suffix(1);
    text.remove_prefix(run.size());
    const bool suffixed = skip(text, {"h"});
    if (run.size() == 1 && (prefixed || suffixed)) {
      pattern.emplace_back(to_byte(digits.find(run[0])));
      continue;
    }
    if (run.empty() || run.size() % 2 != 0) return start;
    for (std::size_t i = 0; i < run.size(); i += 2) {
      pattern.emplace_back(to_byte(digits.find(run[i]) * 16 + digits.find(run[i + 1])));
    }
  }
  return std::nullopt;
}

BytePattern scan_or_throw(std::string_view text, bool wildcards) {
  BytePattern pattern;
  const auto bad = scan(text, wildcards, pattern);
  if (!bad) return pattern;
  const std::string_view rest = text.substr(*bad);
  throw InputError("bad hex at character {}: {} is not whole bytes of two hex digits", *bad + 1,
                   in_quotes(rest.substr(0, rest.find_first_of(" ,\t\r\n"))));
}

Bytes bytes_of(const BytePattern& pattern) {
  Bytes bytes;
  for (const auto& byte : pattern) bytes.push_back(byte.value_or(0));
  return bytes;
}

}  // namespace

std::string to_hex(ByteView bytes) {
  constexpr std::string_view upper = "0123456789ABCDEF";
  std::string text;
  for (const Byte byte : bytes) {
    if (!text.empty()) text += ' ';
    text += upper[byte >> 4];
    text += upper[byte & 0x0F];
  }
  return text;
}

std::string to_short_hex(ByteView bytes) {
  constexpr std::size_t longest = 28;
  if (bytes.size() <= longest) return to_hex(bytes);
  return fmt::format("{} ... ({} bytes)", to_hex(bytes.first(longest - 8)), bytes.size());
}

Bytes parse_hex(std::string_view text) { return bytes_of(scan_or_throw(text, false)); }

std::optional<Bytes> try_parse_hex(std::string_view text) {
  BytePattern pattern;
  if (scan(text, false, pattern) || pattern.empty()) return std::nullopt;
  return bytes_of(pattern);
}

BytePattern parse_hex_pattern(std::string_view text) { return scan_or_throw(text, true); }

std::string to_hex_pattern(const BytePattern& pattern) {
  std::string text = to_hex(bytes_of(pattern));
  for (std::size_t i = 0; i < pattern.size(); ++i) {
    if (!pattern[i]) text.replace(3 * i, 2, "??");
  }
  return text;
}

bool matches(const BytePattern& pattern, ByteView bytes) {
  return std::ranges::equal(pattern, bytes,
                            [](auto wanted, Byte byte) { return !wanted || *wanted == byte; });
}

}  // namespace servosim
