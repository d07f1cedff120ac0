#pragma once

#include "scenarios/replay/source.hpp"

namespace servosim::capture {

bool is_recording(std::string_view text);
/// Reads the lines that `--record` wrote into `source`. Throws InputError, with the file and the line.
void read_recording(std::string_view text, Source& source);

}  // namespace servosim::capture
