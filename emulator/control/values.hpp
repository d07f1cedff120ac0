#pragma once

// Reads members of an object that check_object has passed.

#include <nlohmann/json.hpp>
#include <optional>

#include "emulator/fields/json.hpp"
#include "protocol/text/hex.hpp"
#include "protocol/text/time.hpp"

namespace servosim {

template <typename Value>
std::optional<Value> member(const Json& object, std::string_view key) {
  const auto found = object.find(key);
  if (found == object.end()) return std::nullopt;
  if constexpr (std::is_same_v<Value, Duration>) {
    return parse_duration(found->template get<std::string>());
  } else if constexpr (std::is_same_v<Value, Bytes>) {
    return parse_hex(found->template get<std::string>());
  } else {
    return found->template get<Value>();
  }
}

/// A required member, or an optional one with its default.
template <typename Value>
Value member_or(const Json& object, std::string_view key, Value fallback = {}) {
  return member<Value>(object, key).value_or(std::move(fallback));
}

/// A quantity for an answer, without the last digits' noise.
inline double tidy(double value) { return std::round(value * 1e6) / 1e6 + 0.0; }

}  // namespace servosim
