#pragma once

#include "emulator/fields/field.hpp"

namespace servosim {

/// Cuts at white space. Quotes keep a word together, and # starts a comment. Throws InputError.
std::vector<std::string> shell_like_words(std::string_view line);

/// The control command that a line of JSON, or of "VERB key=value ...", means. Throws InputError.
Json request_from_line(std::string_view line);

}  // namespace servosim
