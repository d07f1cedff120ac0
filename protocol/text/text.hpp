#pragma once

#include <optional>
#include <string>
#include <string_view>
#include <vector>

namespace servosim {

using Words = std::vector<std::string_view>;

std::string lower_case(std::string_view text);
std::string_view trimmed(std::string_view text);
Words split(std::string_view text, char separator);
std::string joined(const Words& words, std::string_view separator = ", ");

std::string replaced(std::string_view text, std::string_view from, std::string_view to);

/// "1 byte", "2 bytes".
std::string counted(std::size_t count, std::string_view noun);

/// A finite number, or nothing unless all of `text` is one.
std::optional<double> parse_number(std::string_view text);
/// A decimal or 0x integer, or nothing unless all of `text` is one.
std::optional<long long> parse_integer(std::string_view text);

bool is_utf8(std::string_view text);

/// Valid UTF-8 that no terminal acts on: control characters and broken bytes become \xNN.
std::string printable(std::string_view text, bool keep_newlines = false);
/// A user's text for a message: printable, in quotes, and shortened if long.
std::string in_quotes(std::string_view text);
/// One word that a POSIX shell reads back as `word`.
std::string shell_word(std::string_view word);

/// "unknown option 'posiiton'; did you mean 'position'?", or with all of `known` if none is close.
std::string unknown_word(std::string_view kind, std::string_view word, const Words& known);

}  // namespace servosim
