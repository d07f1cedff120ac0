#include <algorithm>
#include <utility>

#include "protocol/capture/capture.hpp"
#include "protocol/capture/pasted_words.hpp"
#include "protocol/text/hex.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim::capture {
namespace {

using Rest = std::span<const std::string_view>;

bool is_among(std::string_view word, std::initializer_list<std::string_view> known) {
  return std::ranges::count(known, word) > 0;
}

Sender sender_named(std::string_view word) {
  if (word.ends_with(':')) word.remove_suffix(1);
  if (is_among(word, {"tx", "->", ">", ">>", "host"})) return Sender::host;
  return is_among(word, {"rx", "<-", "<", "<<", "device"}) ? Sender::device : Sender::unknown;
}

/// "1.25", or a time of day such as "12:00:01.25".
std::optional<Time> time_in(std::string_view word) {
  if (word.find('.') == std::string_view::npos) return std::nullopt;
  double seconds = 0;
  for (const std::string_view part : split(word, ':'))
    seconds = 60 * seconds + parse_number(part).value_or(-1e12);
  return seconds >= 0 && seconds < 4e9 ? std::optional(from_seconds(seconds)) : std::nullopt;
}

/// A date, a time of day, or the number in "10 bytes", all of which could pass for hex.
bool is_a_logs_number(Rest words) {
  const std::string_view word = words[0];
  if (words.size() == 1) return false;
  const bool is_date = word.size() == 10 && word[4] == '-' && word[7] == '-';
  const bool is_time = word.size() == 8 && word[2] == ':' && word[5] == ':';
  return has_only(word, "0123456789:-") && (is_date || is_time || words[1].starts_with("byte"));
}

/// `others` says that there are bytes just before this word.
std::optional<Bytes> bytes_in(std::string_view word, bool others) {
  // Kondo's reference prints a first byte in binary, and small numbers with one digit.
  if (!others && word.size() == 8 && word[0] == '1' && has_only(word, "01")) {
    Byte byte = 0;
    for (const char digit : word) byte = to_byte(byte << 1 | (digit - '0'));
    return Bytes{byte};
  }
  if (others && word.size() == 1 && has_only(word, decimal_digits)) return Bytes{to_byte(word[0] - '0')};
  if (word.ends_with(':') || word.starts_with('-') || word.ends_with('-')) return std::nullopt;
  return try_parse_hex(replaced(word, "-", " "));
}

bool looks_mistyped(Rest words) {
  const std::string_view word = words[0];
  const bool is_pair = word.size() == 2 && has_only(word, "0123456789abcdefghijklmnopqrstuvwxyz");
  const bool has_digit = word.find_first_of(decimal_digits) != std::string_view::npos;
  const bool is_near =
      is_pair || word.starts_with("0x") || (has_only(word, hex_digits) && (has_digit || word.size() == 1));
  return is_near && std::ranges::all_of(words.subspan(1), [](std::string_view later) {
           return bytes_in(later, true).has_value();
         });
}

class LineReader {
 public:
  LineReader(Capture& capture, bool (&starts_with_header)(ByteView))
      : capture_(capture), starts_with_header_(starts_with_header) {}

  void read(std::string_view line, int number) {
    const std::string text = plain_line(line);
    Words words = split(text, ' ');
    std::erase(words, "");
    piece_ = {.line = number, .sender = announced_};
    Rest rest = read_labels(words);
    // A table may name the sender in the row above the bytes.
    announced_ = rest.empty() ? piece_.sender : Sender::unknown;
    // A table with a row for each byte goes on with its address.
    const bool is_one_field =
        !rest.empty() && rest.size() + 1 == words.size() && trimmed(line).starts_with('|') &&
        is_among(words[0], {"hdr", "id", "flg", "adr", "len", "cnt", "dat", "sum", "---"});
    if (is_one_field) rest = rest.first(1);
    while (!(rest = read_bytes(rest)).empty()) {
      if (!starts_anew(rest) && looks_mistyped(rest))
        throw InputError("{} is not whole bytes of two hex digits", in_quotes(rest[0]));
      while (!rest.empty() && !starts_anew(rest)) rest = rest.subspan(1);
      piece_ = {.line = number, .time = piece_.time};
      // Between two packets, an arrow leads from a request to its reply.
      if (!rest.empty() && rest[0].ends_with('>')) rest = rest.subspan(1);
      rest = read_labels(rest);
    }
  }

 private:
  /// Whether another packet starts here, in what would otherwise be a remark.
  bool starts_anew(Rest words) const {
    if (words.size() < 2) return false;
    if (sender_named(words[0]) != Sender::unknown) return bytes_in(words[1], false).has_value();
    return starts_with_header_(try_parse_hex(fmt::format("{} {}", words[0], words[1])).value_or(Bytes{}));
  }

  Rest read_labels(Rest words) {
    for (; !words.empty() && (!bytes_in(words[0], false) || is_a_logs_number(words));
         words = words.subspan(1)) {
      // In a trace, these mark what was not on the line.
      if (is_among(words[0], {"!!", "??", "--"})) return {};
      if (const Sender sender = sender_named(words[0]); sender != Sender::unknown) piece_.sender = sender;
      if (const auto time = time_in(words[0])) piece_.time = time;
    }
    return words;
  }

  Rest read_bytes(Rest words) {
    Bytes run;
    for (bool others = false; !words.empty(); words = words.subspan(1), others = true) {
      if (words[0] == "...") {
        capture_.add(piece_, std::exchange(run, {}));
        piece_.follows_gap = true;
      } else if (const auto bytes = bytes_in(words[0], others);
                 bytes && !(others && is_a_logs_number(words))) {
        append(run, *bytes);
      } else {
        break;
      }
    }
    capture_.add(piece_, run);
    return words;
  }

  Capture& capture_;
  bool (&starts_with_header_)(ByteView);
  Piece piece_;
  Sender announced_ = Sender::unknown;
};

}  // namespace

Capture read_pasted_hex(std::string_view text, std::string_view source,
                        bool (&starts_with_header)(ByteView)) {
  Capture capture;
  LineReader reader(capture, starts_with_header);
  int number = 0;
  try {
    for (const std::string_view line : split(text, '\n')) reader.read(line, ++number);
  } catch (const InputError& error) {
    throw InputError("{}:{}: {}", printable(source), number, error.what());
  }
  return capture;
}

}  // namespace servosim::capture
