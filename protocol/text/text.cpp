#include "protocol/text/text.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <charconv>
#include <cmath>
#include <numeric>

namespace servosim {
namespace {

/// The length of the well-formed UTF-8 character that starts `text`, or 0.
std::size_t character_length(std::string_view text) {
  const auto lead = static_cast<unsigned char>(text[0]);
  if (lead < 0x80) return 1;
  const std::size_t length = lead >= 0xF0 ? 4 : lead >= 0xE0 ? 3 : 2;
  if (lead < 0xC2 || lead > 0xF4 || text.size() < length) return 0;
  char32_t code = lead & (0x7FU >> length);
  for (const unsigned char next : text.substr(1, length - 1)) {
    if ((next & 0xC0) != 0x80) return 0;
    code = code << 6 | (next & 0x3F);
  }
  const bool overlong = (length == 3 && code < 0x800) || (length == 4 && code < 0x10000);
  const bool surrogate = code >= 0xD800 && code <= 0xDFFF;
  return overlong || surrogate || code > 0x10FFFF ? 0 : length;
}

bool is_control(std::string_view character) {
  const auto lead = static_cast<unsigned char>(character[0]);
  const bool c1 = lead == 0xC2 && static_cast<unsigned char>(character[1]) < 0xA0;
  const bool barred_from_xml = character == "\xEF\xBF\xBE" || character == "\xEF\xBF\xBF";
  return lead < 0x20 || lead == 0x7F || c1 || barred_from_xml;
}

/// Two letters that are swapped count as one slip.
std::size_t edit_distance(std::string_view from, std::string_view to) {
  std::vector slips(from.size() + 1, std::vector<std::size_t>(to.size() + 1));
  std::iota(slips[0].begin(), slips[0].end(), 0);
  for (std::size_t i = 1; i <= from.size(); ++i) {
    slips[i][0] = i;
    for (std::size_t j = 1; j <= to.size(); ++j) {
      const std::size_t changed = slips[i - 1][j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
      slips[i][j] = std::min({changed, slips[i - 1][j] + 1, slips[i][j - 1] + 1});
      const bool swapped = i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1];
      if (swapped) slips[i][j] = std::min(slips[i][j], slips[i - 2][j - 2] + 1);
    }
  }
  return slips.back().back();
}

std::string_view without_plus(std::string_view text) {
  return text.starts_with('+') && !text.starts_with("+-") ? text.substr(1) : text;
}

}  // namespace

std::string lower_case(std::string_view text) {
  std::string lower(text);
  for (char& letter : lower) {
    if (letter >= 'A' && letter <= 'Z') letter = static_cast<char>(letter - 'A' + 'a');
  }
  return lower;
}

std::string_view trimmed(std::string_view text) {
  constexpr std::string_view blanks = " \t\r\n";
  const auto first = text.find_first_not_of(blanks);
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(blanks) - first + 1);
}

Words split(std::string_view text, char separator) {
  Words words;
  for (auto end = text.find(separator); end != std::string_view::npos; end = text.find(separator)) {
    words.push_back(text.substr(0, end));
    text.remove_prefix(end + 1);
  }
  words.push_back(text);
  return words;
}

std::string joined(const Words& words, std::string_view separator) {
  std::string text;
  for (const auto& word : words) {
    if (&word != words.data()) text += separator;
    text += word;
  }
  return text;
}

std::string replaced(std::string_view text, std::string_view from, std::string_view to) {
  std::string result;
  for (auto at = text.find(from); at != std::string_view::npos; at = text.find(from)) {
    result.append(text.substr(0, at)).append(to);
    text.remove_prefix(at + from.size());
  }
  return result.append(text);
}

std::string counted(std::size_t count, std::string_view noun) {
  return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
}

std::optional<double> parse_number(std::string_view text) {
  text = without_plus(text);
  double value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value);
  if (error != std::errc{} || end != text.end() || !std::isfinite(value)) return std::nullopt;
  return value;
}

std::optional<long long> parse_integer(std::string_view text) {
  text = without_plus(text);
  const bool hex = text.starts_with("0x") || text.starts_with("0X");
  if (hex) text.remove_prefix(2);
  long long value = 0;
  const auto [end, error] = std::from_chars(text.begin(), text.end(), value, hex ? 16 : 10);
  if (error != std::errc{} || end != text.end() || (hex && value < 0)) return std::nullopt;
  return value;
}

bool is_utf8(std::string_view text) {
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    if (length == 0) return false;
    text.remove_prefix(length);
  }
  return true;
}

std::string printable(std::string_view text, bool keep_newlines) {
  std::string safe;
  while (!text.empty()) {
    const std::size_t length = character_length(text);
    const std::string_view character = text.substr(0, std::max<std::size_t>(length, 1));
    const bool kept = keep_newlines && (character == "\n" || character == "\t");
    if (kept || (length > 0 && !is_control(character))) {
      safe += character;
    } else {
      for (const unsigned char byte : character) safe += fmt::format("\\x{:02X}", byte);
    }
    text.remove_prefix(character.size());
  }
  return safe;
}

std::string in_quotes(std::string_view text) {
  // The end of a long path is the part that names the file.
  constexpr std::size_t head = 60;
  constexpr std::size_t tail = 40;
  if (text.size() <= head + tail) return fmt::format("'{}'", printable(text));
  return fmt::format("'{}...{}'", printable(text.substr(0, head)),
                     printable(text.substr(text.size() - tail)));
}

std::string shell_word(std::string_view word) {
  constexpr std::string_view plain =
      "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789_-+=/.,:@";
  if (!word.empty() && word.find_first_not_of(plain) == std::string_view::npos) return std::string(word);
  if (printable(word) == word) return "'" + replaced(word, "'", "'\\''") + "'";
  const std::string escaped = replaced(replaced(word, "\\", "\\\\"), "'", "\\'");
  return "$'" + printable(escaped) + "'";
}

std::string unknown_word(std::string_view kind, std::string_view word, const Words& known) {
  const std::string wanted = lower_case(word.substr(0, 64));
  const auto distance = [&](std::string_view candidate) -> std::size_t {
    // In half slips. A long word that only lacks its end is nearer than one with two slips.
    constexpr std::size_t telling_start = 6;
    const bool is_start = wanted.size() >= telling_start && candidate.starts_with(wanted);
    const std::size_t slips = edit_distance(wanted, candidate);
    return is_start && slips > 1 ? 3 : 2 * slips;
  };
  const auto closest = std::ranges::min_element(known, {}, distance);
  const std::string problem = fmt::format("unknown {} {}", kind, in_quotes(word));
  if (closest == known.end()) return problem + "; there are none here";
  if (distance(*closest) <= 2 * std::max<std::size_t>(wanted.size() / 3, wanted.size() > 2 ? 2 : 1)) {
    return fmt::format("{}; did you mean {}?", problem, in_quotes(*closest));
  }
  return fmt::format("{}; known: {}", problem, printable(joined(known)));
}

}  // namespace servosim
