#include <algorithm>
#include <utility>

#include "protocol/capture/log_numbers.hpp"
#include "protocol/capture/logs.hpp"
#include "protocol/capture/pasted_words.hpp"
#include "protocol/text/hex.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim::capture {
namespace {

using Rest = std::span<const std::string_view>;

std::optional<Bytes> bytes_in(std::string_view word) {
  if (word.ends_with(':') || word.starts_with('-') || word.ends_with('-')) return std::nullopt;
  return try_parse_hex(replaced(word, "-", " "));
}

bool looks_mistyped(Rest words) {
  const std::string_view word = words[0];
  const bool is_pair = word.size() == 2 && has_only(word, "0123456789abcdefghijklmnopqrstuvwxyz");
  const bool has_digit = word.find_first_of(decimal_digits) != std::string_view::npos;
  const bool is_near =
      is_pair || word.starts_with("0x") || (has_only(word, hex_digits) && (has_digit || word.size() == 1));
  return is_near && std::ranges::all_of(words.subspan(1),
                                        [](std::string_view later) { return bytes_in(later).has_value(); });
}

class LineReader {
 public:
  LineReader(Capture& capture, HeaderTest starts_with_header)
      : capture_(capture), starts_with_header_(starts_with_header) {}

  void read(std::string_view line, const Words& words, int number) {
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
    if (sender_named(words[0]) != Sender::unknown) return bytes_in(words[1]).has_value();
    return starts_with_header_(try_parse_hex(fmt::format("{} {}", words[0], words[1])).value_or(Bytes{}));
  }

  Rest read_labels(Rest words) {
    for (; !words.empty() && !bytes_in(words[0]); words = words.subspan(1)) {
      // In a trace, these mark what was not on the line.
      if (is_among(words[0], {"!!", "??", "--"})) return {};
      if (const Sender sender = sender_named(words[0]); sender != Sender::unknown) piece_.sender = sender;
      if (const auto time = time_in(words[0])) piece_.time = time;
    }
    return words;
  }

  Rest read_bytes(Rest words) {
    Bytes run;
    for (; !words.empty(); words = words.subspan(1)) {
      if (words[0] == "...") {
        capture_.add(piece_, std::exchange(run, {}));
        piece_.follows_gap = true;
      } else if (const auto bytes = bytes_in(words[0])) {
        append(run, *bytes);
      } else {
        break;
      }
    }
    capture_.add(piece_, run);
    return words;
  }

  Capture& capture_;
  HeaderTest starts_with_header_;
  Piece piece_;
  Sender announced_ = Sender::unknown;
};

}  // namespace

Capture read_pasted_hex(const Words& lines, HeaderTest starts_with_header) {
  const LogHabits habits(lines, starts_with_header);
  Capture capture;
  LineReader reader(capture, starts_with_header);
  int number = 0;
  try {
    for (const std::string_view line : lines) {
      ++number;
      const std::vector<std::string> words = habits.words_in_hex(line);
      reader.read(line, {words.begin(), words.end()}, number);
    }
  } catch (const InputError& error) {
    throw LineError(number, error.what());
  }
  return capture;
}

}  // namespace servosim::capture
