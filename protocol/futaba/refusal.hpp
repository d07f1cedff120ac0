#pragma once

#include <optional>
#include <string_view>

#include "protocol/futaba/packet.hpp"

namespace servosim::futaba {

/// The rule that a well-framed request breaks, if it cannot be carried out.
std::optional<std::string_view> refusal(const Packet& request, bool has_upper_block);

}  // namespace servosim::futaba
