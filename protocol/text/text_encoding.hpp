#pragma once

#include <string>

namespace servosim {

/// Nearly any bytes are valid Windows-1252, so it is left out where the bytes may be no text at all.
enum class Legacy { japanese_or_western, only_japanese };

/// Text as editors save it, in UTF-8, UTF-16, UTF-32, Shift-JIS or Windows-1252, as UTF-8 with "\n" line ends
/// and no byte-order mark. Bytes in no such encoding stay as they are. Throws InputError.
std::string to_utf8(std::string_view bytes, Legacy legacy = Legacy::japanese_or_western);

}  // namespace servosim
