#include "protocol/capture/pasted_words.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "protocol/text/text.hpp"

namespace servosim::capture {
namespace {

constexpr auto npos = std::string_view::npos;

/// Python prints bytes as b'\xfa$', with letters for those that are ASCII.
std::string with_python_bytes_spelt_out(std::string_view line) {
  const std::size_t start = std::min(line.find("b'"), line.find("b\""));
  if (start == npos || (start > 0 && std::isalnum(static_cast<unsigned char>(line[start - 1])) != 0))
    return std::string(line);
  std::string text(line.substr(0, start));
  std::size_t at = start + 2;
  for (; at < line.size() && line[at] != line[start + 1]; ++at) {
    if (line.substr(at).starts_with("\\x")) {
      text += fmt::format(" 0x{}", line.substr(at + 2, 2));
      at += 3;
      continue;
    }
    const bool is_escaped = line[at] == '\\' && ++at < line.size();
    const char letter = at < line.size() ? line[at] : '\\';
    const std::size_t named = is_escaped ? std::string_view("tnr").find(letter) : npos;
    text += fmt::format(" 0x{:02x}", static_cast<unsigned char>(named == npos ? letter : "\t\n\r"[named]));
  }
  return text + " " + std::string(line.substr(std::min(at + 1, line.size())));
}

/// As in "TX(10):" and "Uint8Array(9)".
std::string without_counts(std::string_view line) {
  std::string text;
  for (std::size_t at = 0; at < line.size(); ++at) {
    const bool opens = line[at] == '(' || (line[at] == '[' && at > 0 &&
                                           std::isalpha(static_cast<unsigned char>(line[at - 1])) != 0);
    const std::size_t end = opens ? line.find_first_not_of(decimal_digits, at + 1) : npos;
    const bool is_count = end != npos && (line[end] == ')' || line[end] == ']');
    text += is_count ? ' ' : line[at];
    if (is_count) at = end;
  }
  return text;
}

/// As in "[12] FA AF".
std::string_view without_counter(std::string_view line) {
  const std::size_t end = line.find("] ");
  const bool has_one =
      line.starts_with('[') && end != npos && has_only(trimmed(line.substr(1, end - 1)), decimal_digits);
  return has_one && !line.substr(end + 2).starts_with('[') ? line.substr(end + 1) : line;
}

}  // namespace

bool is_among(std::string_view word, std::initializer_list<std::string_view> known) {
  return std::ranges::count(known, word) > 0;
}

Sender sender_named(std::string_view word) {
  if (word.ends_with(':')) word.remove_suffix(1);
  if (is_among(word, {"tx", "->", ">", ">>", "host", "送信"})) return Sender::host;
  return is_among(word, {"rx", "<-", "<", "<<", "device", "受信"}) ? Sender::device : Sender::unknown;
}

std::optional<Time> time_in(std::string_view word) {
  if (word.find('.') == std::string_view::npos) return std::nullopt;
  double seconds = 0;
  for (const std::string_view part : split(word, ':'))
    seconds = 60 * seconds + parse_number(part).value_or(-1e12);
  return seconds >= 0 && seconds < 4e9 ? std::optional(from_seconds(seconds)) : std::nullopt;
}

Words words_of(std::string_view line) {
  Words words = split(line, ' ');
  std::erase(words, "");
  return words;
}

bool has_only(std::string_view word, std::string_view letters) {
  return word.find_first_not_of(letters) == npos;
}

std::string plain_line(std::string_view line) {
  const std::string lower = without_counts(lower_case(with_python_bytes_spelt_out(line)));
  std::string_view rest = without_counter(lower);
  rest = rest.substr(0, std::min(rest.find('#'), rest.find("//")));
  if (const auto list = std::min(rest.find("= {"), rest.find("= [")); list != npos) rest.remove_prefix(list);
  if (rest.find("_len = ") != npos) return "";

  std::string text(rest);
  const std::initializer_list<std::pair<std::string_view, std::string_view>> replacements{
      {"<b>", " "}, {"</b>", " "}, {"\\$", "$"}, {"…", " ... "}, {". . .", " ... "}};
  for (const auto& [from, to] : replacements) text = replaced(text, from, to);
  if (const auto buffer = text.find("<buffer "); buffer != npos)
    text = text.substr(0, buffer) + replaced(text.substr(buffer + 1), ">", " ");
  constexpr std::string_view separators = "\t,;|[]{}()\"'`*";
  std::ranges::replace_if(
      text, [&](char letter) { return separators.find(letter) != npos; }, ' ');
  return text;
}

}  // namespace servosim::capture
