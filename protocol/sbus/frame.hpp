#pragma once

#include <array>
#include <string>

#include "protocol/core/parser.hpp"
#include "protocol/text/time.hpp"

namespace servosim::sbus {

inline constexpr int baud = 100000;
inline constexpr Byte header = 0x0F;
inline constexpr std::size_t frame_size = 25;
inline constexpr int channel_count = 16;

namespace flag {
inline constexpr Byte frame_lost = 0x04;
inline constexpr Byte failsafe = 0x08;
}  // namespace flag

struct Packet {
  std::array<int, channel_count> channels{};  ///< 11 bits each; channel 1 comes first
  Byte flags = 0;
  Byte footer = 0;
};

/// The PWM pulse that a channel's value stands for.
constexpr Duration pulse_width(int value) { return 880us + value * 625ns; }
/// The nearest value that a channel can hold.
int value_for(Duration width);

Bytes encode(const Packet& packet);
/// Reads what a parser has framed.
Packet decode(ByteView bytes);
/// A frame has no checksum, so a wrong footer takes the place of a bad one.
Parser::Match examine(ByteView front);
std::string describe(ByteView bytes);

}  // namespace servosim::sbus
