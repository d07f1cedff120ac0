#pragma once

#include <cstdint>
#include <span>
#include <utility>
#include <vector>

namespace servosim {

using Byte = std::uint8_t;
using Bytes = std::vector<Byte>;
using ByteView = std::span<const Byte>;

inline void append(Bytes& to, ByteView more) { to.insert(to.end(), more.begin(), more.end()); }

constexpr Byte to_byte(auto value) { return static_cast<Byte>(value); }

}  // namespace servosim
