#include "protocol/text/text_encoding.hpp"

#include <iconv.h>

#include <cstdint>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

using namespace std::string_view_literals;

std::optional<std::string> convert(std::string_view bytes, const char* encoding) {
  iconv_t converter = ::iconv_open("UTF-8", encoding);
  if (reinterpret_cast<std::intptr_t>(converter) == -1) return std::nullopt;
  std::string input(bytes);
  std::string output(3 * bytes.size(), '\0');
  char* from = input.data();
  char* to = output.data();
  std::size_t unread = input.size();
  std::size_t room = output.size();
  ::iconv(converter, &from, &unread, &to, &room);
  ::iconv_close(converter);
  if (unread > 0) return std::nullopt;
  output.resize(output.size() - room);
  return output;
}

/// By the byte-order mark, or by the zero bytes of a first character that is ASCII.
const char* wide_encoding(std::string_view bytes) {
  if (bytes.size() < 2) return nullptr;
  if (bytes.starts_with("\xFF\xFE\0\0"sv) || bytes.substr(1).starts_with("\0\0\0"sv)) return "UTF-32LE";
  if (bytes.starts_with("\0\0"sv)) return "UTF-32BE";
  if (bytes.starts_with("\xFF\xFE") || bytes[1] == '\0') return "UTF-16LE";
  if (bytes.starts_with("\xFE\xFF") || bytes[0] == '\0') return "UTF-16BE";
  return nullptr;
}

/// Western text often is valid Shift-JIS too, but its accents and quotes stand alone among letters.
bool looks_japanese(std::string_view bytes) {
  const auto is_letter = [&](std::size_t at) {
    return at < bytes.size() && std::isalpha(static_cast<unsigned char>(bytes[at])) != 0;
  };
  int in_a_row = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    const auto byte = static_cast<unsigned char>(bytes[at]);
    const bool is_kanji = byte > 0x80 && byte < 0xA0;
    if (is_kanji && (in_a_row > 0 || (!is_letter(at - 1) && !is_letter(at + 2)))) return true;
    in_a_row = byte < 0x80 ? 0 : in_a_row + 1;
    if (in_a_row == 3) return true;
    if (is_kanji || byte >= 0xE0) ++at;
  }
  return false;
}

std::string decode(std::string_view bytes, Legacy legacy) {
  if (const char* encoding = wide_encoding(bytes)) {
    if (auto text = convert(bytes, encoding)) return *text;
    throw InputError("the file starts like {} text, but is not", encoding);
  }
  if (is_utf8(bytes)) return std::string(bytes);
  const auto japanese = convert(bytes, "CP932");
  const auto western = legacy == Legacy::only_japanese || (japanese && looks_japanese(bytes))
                           ? std::nullopt
                           : convert(bytes, "CP1252");
  return western.value_or(japanese.value_or(std::string(bytes)));
}

}  // namespace

std::string to_utf8(std::string_view bytes, Legacy legacy) {
  const std::string decoded = decode(bytes, legacy);
  std::string_view rest = decoded;
  while (rest.starts_with("\xEF\xBB\xBF")) rest.remove_prefix(3);
  if (rest.ends_with('\x1A')) rest.remove_suffix(1);  // the end mark of DOS
  std::string text;
  for (std::size_t i = 0; i < rest.size(); ++i) {
    if (!rest.substr(i).starts_with("\r\n")) text += rest[i] == '\r' ? '\n' : rest[i];
  }
  return text;
}

}  // namespace servosim
