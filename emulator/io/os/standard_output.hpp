#pragma once

#include <string>
#include <string_view>

namespace servosim {

/// Writes a result to stdout at once. Throws InputError if that fails, except that a closed pipe is no error.
void print(std::string_view text);

bool is_terminal(int fd);

enum class Colour { red = 31, green = 32, yellow = 33, magenta = 35, cyan = 36, grey = 90 };
/// For stdout: as it is unless that is a terminal, and NO_COLOR is not set.
std::string coloured(std::string_view text, Colour colour);

}  // namespace servosim
