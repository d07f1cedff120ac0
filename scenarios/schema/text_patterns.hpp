// Regular expressions for the texts that have a syntax of their own.
#pragma once

#include "protocol/text/text.hpp"

namespace servosim::pattern {

inline constexpr const char* mark = R"(\{[^{}]+\})";

std::string duration();
/// `is_expected` allows ?? for any byte, and no bytes at all.
std::string hex(bool is_expected);
std::string device();
std::string fault();
std::string usb();
/// Any of the words, separated by commas.
std::string list_of(const Words& words);

}  // namespace servosim::pattern
