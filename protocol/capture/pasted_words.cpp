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

/// xxd, hexdump -C and od put an offset before the bytes, and the first two the same bytes as text after
/// them.
std::string_view without_dump_columns(std::string_view line) {
  const std::size_t size = std::min(line.find_first_not_of(hex_digits), line.size());
  if (size < 6 || size > 8 || !line.starts_with("00")) return line;
  const std::string_view rest = line.substr(size);
  if (rest.starts_with(": ")) return rest.substr(2, rest.find("  ") - 2);
  if (rest.empty()) return line.starts_with("000") ? rest : line;
  const std::string_view bytes = trimmed(rest.substr(0, rest.ends_with('|') ? rest.find('|') : npos));
  return rest[0] == ' ' && bytes.substr(0, bytes.find(' ')).size() == 2 ? bytes : line;
}

/// A log that was copied from a terminal has them around its words.
std::string without_colour_codes(std::string_view line) {
  std::string text;
  for (auto at = line.find("\x1B["); at != npos; at = line.find("\x1B[")) {
    text += line.substr(0, at);
    line.remove_prefix(std::min(line.find_first_not_of("0123456789;", at + 2), line.size() - 1) + 1);
  }
  return text.append(line);
}

/// As in "[12] FA AF".
std::string_view without_counter(std::string_view line) {
  const std::size_t end = line.find("] ");
  const bool has_one =
      line.starts_with('[') && end != npos && has_only(trimmed(line.substr(1, end - 1)), decimal_digits);
  return has_one && !line.substr(end + 2).starts_with('[') ? line.substr(end + 1) : line;
}

}  // namespace

bool has_only(std::string_view word, std::string_view letters) {
  return word.find_first_not_of(letters) == npos;
}

std::string plain_line(std::string_view line) {
  const std::string lower = lower_case(with_python_bytes_spelt_out(without_colour_codes(line)));
  std::string_view rest = without_counter(without_dump_columns(lower));
  rest = rest.substr(0, std::min(rest.find('#'), rest.find("//")));
  if (const auto list = std::min(rest.find("= {"), rest.find("= [")); list != npos) rest.remove_prefix(list);
  if (rest.find("_len = ") != npos) return "";

  std::string text(rest);
  const std::initializer_list<std::pair<std::string_view, std::string_view>> replacements{
      {"<b>", " "},    {"</b>", " "},  {"\\$", "$"},      {"\u00A0", " "},
      {"\u3000", " "}, {"…", " ... "}, {". . .", " ... "}};
  for (const auto& [from, to] : replacements) text = replaced(text, from, to);
  constexpr std::string_view separators = "\t,;|[]{}()\"'`*";
  std::ranges::replace_if(
      text, [&](char letter) { return separators.find(letter) != npos; }, ' ');
  return text;
}

}  // namespace servosim::capture
