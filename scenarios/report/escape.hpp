#pragma once

#include "protocol/text/text.hpp"

namespace servosim {

/// Any bytes as text in HTML or SVG, also inside an attribute.
inline std::string escape_html(std::string_view text) {
  std::string escaped;
  for (const char letter : printable(text, true)) {
    switch (letter) {
      case '&': escaped += "&amp;"; break;
      case '<': escaped += "&lt;"; break;
      case '>': escaped += "&gt;"; break;
      case '"': escaped += "&quot;"; break;
      default: escaped += letter;
    }
  }
  return escaped;
}

}  // namespace servosim
