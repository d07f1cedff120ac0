#include "protocol/capture/logs.hpp"

namespace servosim::capture {
namespace {

/// A log that was copied from a terminal has them around its words.
std::string without_colour_codes(std::string_view rest) {
  std::string text;
  for (auto at = rest.find("\x1B["); at != std::string_view::npos; at = rest.find("\x1B[")) {
    text += rest.substr(0, at);
    rest.remove_prefix(std::min(rest.find_first_not_of("0123456789;", at + 2), rest.size() - 1) + 1);
  }
  return text.append(rest);
}

}  // namespace

Capture read_log(std::string_view text, std::string_view source, HeaderTest starts_with_header) {
  // A web page or a Japanese keyboard gives other spaces.
  const std::string plain = replaced(replaced(without_colour_codes(text), "\u00A0", " "), "\u3000", " ");
  const Words lines = split(plain, '\n');
  try {
    for (const auto read : {read_strace, read_spy, read_sigrok, read_analyser_csv, read_dump}) {
      if (auto capture = read(lines)) return std::move(*capture);
    }
    return read_pasted_hex(lines, starts_with_header);
  } catch (const LineError& error) {
    throw InputError("{}:{}: {}. {}", printable(source), error.line(), error.what(), known_logs);
  }
}

}  // namespace servosim::capture
