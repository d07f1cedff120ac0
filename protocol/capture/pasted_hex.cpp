#include <algorithm>
#include <utility>

#include "protocol/capture/capture.hpp"
#include "protocol/hex.hpp"
#include "protocol/input_error.hpp"
#include "protocol/text.hpp"

namespace servosim::capture {
namespace {

constexpr std::string_view gap_mark = "...";
constexpr std::string_view hex_digits = "0123456789abcdef";

bool is_among(std::string_view word, std::initializer_list<std::string_view> known) {
  return std::ranges::count(known, word) > 0;
}

bool has_only(std::string_view word, std::string_view letters) {
  return word.find_first_not_of(letters) == std::string_view::npos;
}

/// xxd and hexdump -C put an offset before the bytes, and the same bytes as text after them.
std::string_view without_dump_columns(std::string_view line) {
  constexpr std::size_t offset_size = 8;
  if (line.size() < offset_size || !line.starts_with("00") ||
      !has_only(line.substr(0, offset_size), hex_digits))
    return line;
  const std::string_view rest = line.substr(offset_size);
  if (rest.starts_with(": ")) return rest.substr(2, rest.find("  ") - 2);
  if (rest.starts_with("  ") && rest.ends_with('|')) return rest.substr(0, rest.find('|'));
  return rest.empty() && line.starts_with("0000") ? rest : line;
}

/// In lower case, without comments and markup, and with a space for every separator.
std::string plain(std::string_view line) {
  std::string text = lower_case(line);
  text = std::string(without_dump_columns(text));
  text.erase(std::min({text.find('#'), text.find("//"), text.size()}));
  if (const auto list = std::min(text.find("= {"), text.find("= [")); list != std::string::npos)
    text.erase(0, list);
  const std::initializer_list<std::pair<std::string_view, std::string_view>> replacements{
      {"<b>", " "},    {"</b>", " "},  {"\\$", "$"},      {"\u00A0", " "},
      {"\u3000", " "}, {"…", " ... "}, {". . .", " ... "}};
  for (const auto& [from, to] : replacements) text = replaced(text, from, to);
  constexpr std::string_view separators = "\t,;|[]{}()\"'`*";
  std::ranges::replace_if(
      text, [&](char letter) { return separators.find(letter) != std::string_view::npos; }, ' ');
  return text;
}

Sender sender_named(std::string_view word) {
  if (word.ends_with(':')) word.remove_suffix(1);
  if (is_among(word, {"tx", "->", ">", ">>", "host"})) return Sender::host;
  return is_among(word, {"rx", "<-", "<", "<<", "device"}) ? Sender::device : Sender::unknown;
}

/// `others` says that the line has bytes before this word.
std::optional<Bytes> bytes_in(std::string_view word, bool others) {
  // Kondo's reference prints a first byte in binary, and small numbers with one digit.
  if (!others && word.size() == 8 && word[0] == '1' && has_only(word, "01")) {
    Byte byte = 0;
    for (const char digit : word) byte = to_byte(byte << 1 | (digit - '0'));
    return Bytes{byte};
  }
  if (others && word.size() == 1 && has_only(word, "0123456789")) return Bytes{to_byte(word[0] - '0')};
  if (word.ends_with(':') || word.starts_with('-') || word.ends_with('-')) return std::nullopt;
  return try_parse_hex(replaced(word, "-", " "));
}

bool looks_mistyped(std::string_view word) {
  const bool is_pair = word.size() == 2 && has_only(word, "0123456789abcdefghijklmnopqrstuvwxyz");
  const bool has_digit = word.find_first_of("0123456789") != std::string_view::npos;
  return is_pair || word.starts_with("0x") || (has_only(word, hex_digits) && (has_digit || word.size() == 1));
}

class LineReader {
 public:
  explicit LineReader(Capture& capture) : capture_(capture) {}

  void read(std::string_view line, int number) {
    const std::string text = plain(line);
    Words words = split(text, ' ');
    std::erase(words, "");
    piece_ = {.line = number, .sender = announced_};
    auto word = words.begin();
    for (; word != words.end() && !bytes_in(*word, false); ++word) {
      // In a trace, these mark what was not on the line.
      if (is_among(*word, {"!!", "??", "--"})) return;
      read_label(*word);
    }
    // A table may name the sender in the row above the bytes.
    announced_ = word == words.end() ? piece_.sender : Sender::unknown;
    // A table with a row for each byte goes on with its address.
    const bool is_one_field =
        word == words.begin() + 1 && trimmed(line).starts_with('|') &&
        is_among(words[0], {"hdr", "id", "flg", "adr", "len", "cnt", "dat", "sum", "---"});
    if (word != words.end()) read_bytes({word, is_one_field ? word + 1 : words.end()});
  }

 private:
  void read_label(std::string_view word) {
    if (const Sender sender = sender_named(word); sender != Sender::unknown) piece_.sender = sender;
    const auto seconds = word.find('.') == std::string_view::npos ? std::nullopt : parse_number(word);
    if (seconds && *seconds >= 0 && *seconds < 4e9) piece_.time = from_seconds(*seconds);
  }

  void read_bytes(std::span<const std::string_view> words) {
    Bytes run;
    for (std::size_t i = 0; i < words.size(); ++i) {
      if (words[i] == gap_mark) {
        capture_.add(piece_, std::exchange(run, {}));
        piece_.follows_gap = true;
      } else if (const auto bytes = bytes_in(words[i], i > 0)) {
        append(run, *bytes);
      } else {
        const auto is_bytes = [](std::string_view later) { return bytes_in(later, true).has_value(); };
        if (looks_mistyped(words[i]) && std::ranges::all_of(words.subspan(i + 1), is_bytes))
          throw InputError("{} is not whole bytes of two hex digits", in_quotes(words[i]));
        break;
      }
    }
    capture_.add(piece_, run);
  }

  Capture& capture_;
  Piece piece_;
  Sender announced_ = Sender::unknown;
};

}  // namespace

Capture read_pasted_hex(std::string_view text, std::string_view source) {
  Capture capture;
  LineReader reader(capture);
  int number = 0;
  try {
    for (const std::string_view line : split(text, '\n')) reader.read(line, ++number);
  } catch (const InputError& error) {
    throw InputError("{}:{}: {}", printable(source), number, error.what());
  }
  return capture;
}

}  // namespace servosim::capture
