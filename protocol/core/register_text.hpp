#pragma once

#include <string>

#include "protocol/core/register.hpp"

namespace servosim {

std::string_view access_name(Access access);

/// "goal_position=900 (90 °)".
std::string describe_value(const Register& row, int value);
/// The registers in `data`, which starts at `address`, by name and in their units.
std::string describe_memory(const RegisterMap& map, int address, ByteView data);
/// "position", or "42 to 59" if the range is not one register.
std::string describe_range(const RegisterMap& map, int address, int length);

}  // namespace servosim
