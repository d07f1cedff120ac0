// Hex, durations and the other small pieces of text.
#include "protocol/text/hex.hpp"

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"
#include "protocol/text/time.hpp"
#include "target.hpp"

using namespace servosim;

void fuzz_one(ByteView bytes) {
  const std::string_view text = as_text(bytes);
  require(std::ranges::equal(parse_hex(to_hex(bytes)), bytes), "hex is read back as it was written");
  const std::string shown = printable(text);
  require(is_utf8(shown) && printable(shown) == shown, "printable text is UTF-8 with nothing left to escape");
  require(printable(shell_word(text)) == shell_word(text), "a shell word is printable");
  try {
    const BytePattern pattern = parse_hex_pattern(text);
    require(matches(pattern, parse_hex(text)), "hex matches itself as a pattern");
  } catch (const InputError& error) {
    require(is_utf8(error.what()), "an error is UTF-8");
  }
  try {
    const Duration duration = parse_duration(text);
    require(duration >= 0s && duration <= longest_duration, "a duration is within its limits");
    require(abs(parse_duration(format_duration(duration)) - duration) <= duration / 1000 + 1ns,
            "a duration is read back as it was written");
  } catch (const InputError& error) {
    require(is_utf8(error.what()), "an error is UTF-8");
  }
}
