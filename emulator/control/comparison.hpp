#pragma once

#include "emulator/control/expectation.hpp"

namespace servosim {

/// "The temperature should be at most 75 °C, but it was 81.2 °C", for each field that does not match.
std::string compare_in_words(const Expectation& expect, const Record& answer, bool is_about_a_rod);

}  // namespace servosim
