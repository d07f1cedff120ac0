#pragma once

#include <optional>
#include <string_view>

#include "protocol/core/register.hpp"
#include "protocol/futaba/packet.hpp"

namespace servosim::futaba {

/// The rule that a well-framed request breaks, if a servo with this `memory` cannot carry it out.
std::optional<std::string_view> refusal(const Packet& request, const RegisterMap& map, ByteView memory,
                                        bool has_upper_block);

}  // namespace servosim::futaba
