#pragma once

#include "protocol/capture/decoder.hpp"

namespace servosim::sbus {

extern const Protocol protocol;
extern const capture::Dialect dialect;

}  // namespace servosim::sbus
