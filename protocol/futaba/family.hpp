#pragma once

#include "protocol/capture/decoder.hpp"

namespace servosim::futaba {

extern const Protocol protocol;
extern const capture::Dialect dialect;

}  // namespace servosim::futaba
