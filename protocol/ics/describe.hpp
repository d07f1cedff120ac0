#pragma once

#include <string>

#include "protocol/core/register.hpp"

namespace servosim::ics {

/// A whole packet in words, with the names and units of `map`.
std::string describe_request(ByteView bytes, const RegisterMap& map);
std::string describe_reply(ByteView bytes, const RegisterMap& map);

}  // namespace servosim::ics
