#pragma once

#include <string>
#include <vector>

namespace servosim::ino {

struct Tab {
  std::string path;
  std::string text;  ///< UTF-8, with LF line ends
};

/// The C++ that Arduino's tools make of a sketch: its tabs in one file behind Arduino.h, with a prototype of
/// each function before the first one. The compiler's messages name the tabs and their lines.
std::string to_cpp(const std::vector<Tab>& tabs);

}  // namespace servosim::ino
