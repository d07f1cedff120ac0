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

std::string decode(std::string_view bytes) {
  if (const char* encoding = wide_encoding(bytes)) {
    if (auto text = convert(bytes, encoding)) return *text;
    throw InputError("the file starts like {} text, but is not", encoding);
  }
  return is_utf8(bytes) ? std::string(bytes) : convert(bytes, "CP932").value_or(std::string(bytes));
}

}  // namespace

std::string to_utf8(std::string_view bytes) {
  const std::string decoded = decode(bytes);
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
