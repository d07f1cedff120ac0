#include "protocol/sbus/frame.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace servosim::sbus {
namespace {

constexpr int channel_bits = 11;
constexpr std::size_t flags_offset = 23;

/// 00 on S.BUS; S.BUS2 counts 04, 14, 24, 34.
bool is_footer(Byte byte) { return byte == 0 || (byte & 0xCF) == 0x04; }

}  // namespace

int value_for(Duration width) {
  const auto steps = (width - pulse_width(0) + 312ns) / 625ns;
  return static_cast<int>(std::clamp<long long>(steps, 0, (1 << channel_bits) - 1));
}

Bytes encode(const Packet& packet) {
  Bytes bytes(frame_size);
  bytes.front() = header;
  for (int bit = 0; bit < channel_count * channel_bits; ++bit)
    bytes[1 + bit / 8] |= to_byte((packet.channels[bit / channel_bits] >> bit % channel_bits & 1) << bit % 8);
  bytes[flags_offset] = packet.flags;
  bytes.back() = packet.footer;
  return bytes;
}

Packet decode(ByteView bytes) {
  Packet packet{.flags = bytes[flags_offset], .footer = bytes[frame_size - 1]};
  for (int bit = 0; bit < channel_count * channel_bits; ++bit)
    packet.channels[bit / channel_bits] |= (bytes[1 + bit / 8] >> bit % 8 & 1) << bit % channel_bits;
  return packet;
}

Parser::Match examine(ByteView front) {
  using Kind = Parser::Match::Kind;
  if (front[0] != header) return {Kind::not_a_start};
  if (front.size() < frame_size) return {Kind::need_more};
  return {is_footer(front[frame_size - 1]) ? Kind::packet : Kind::bad_checksum, frame_size};
}

std::string describe(ByteView bytes) {
  const Packet packet = decode(bytes);
  std::string text = packet.footer == 0 ? "S.BUS frame:" : "S.BUS2 frame:";
  // Most channels of a frame are idle, so a run of equal ones is told once.
  for (int first = 0, end = 0; first < channel_count; first = end) {
    const int value = packet.channels[first];
    while (end < channel_count && packet.channels[end] == value) ++end;
    text += fmt::format(" ch{}{}={} ({:g} µs)", first + 1, end > first + 1 ? fmt::format("-{}", end) : "",
                        value, to_seconds(pulse_width(value)) * 1e6);
  }
  if ((packet.flags & flag::frame_lost) != 0) text += " [frame lost]";
  if ((packet.flags & flag::failsafe) != 0) text += " [failsafe]";
  return text;
}

}  // namespace servosim::sbus
