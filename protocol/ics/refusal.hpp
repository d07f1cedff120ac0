#pragma once

#include <optional>
#include <string>

#include "protocol/core/register.hpp"
#include "protocol/ics/packet.hpp"

namespace servosim::ics {

/// Why a device ignores a whole request.
struct Refusal {
  enum class Kind { malformed, out_of_range };
  Kind kind;
  std::string rule;
};

/// For a servo with these working values.
std::optional<Refusal> servo_refusal(const Packet& request, std::span<const Register> parameters);
/// For a device that has virtual memory and no motor.
std::optional<Refusal> generic_refusal(const Packet& request);

}  // namespace servosim::ics
