// The one parser of commands as people type them: for `ctl`, the console and the C++ library.
#pragma once

#include "emulator/control/commands.hpp"

namespace servosim {

/// Cuts at white space. Quotes keep a word together, and # starts a comment. Throws InputError.
std::vector<std::string> shell_like_words(std::string_view line);

/// These give a request that has passed its verb's checks, and throw InputError.
/// "VERB [DEVICE] key=value ...", or one word of JSON.
Record request_from_words(const Words& words);
Record request_from_line(std::string_view line);

/// Not checked yet. Throws InputError unless the text is a JSON object.
Record request_from_json(std::string_view text);

}  // namespace servosim
