#pragma once

#include "protocol/capture/decoder.hpp"

namespace servosim::ics {

extern const Protocol protocol;
extern const capture::Dialect dialect;

}  // namespace servosim::ics
