#pragma once

#include <string>

namespace servosim {

/// Text as editors save it, as UTF-8 with no byte-order mark and with LF line ends. Bytes that fit no known
/// encoding are left, since they do no harm in a comment. Throws InputError for broken UTF-16 or UTF-32.
std::string to_utf8(std::string_view bytes);

}  // namespace servosim
