#pragma once

#include <array>
#include <optional>

#include "protocol/core/parser.hpp"

namespace servosim::futaba {

using Header = std::array<Byte, 2>;
inline constexpr Header request_header{0xFA, 0xAF};
inline constexpr Header reply_header{0xFD, 0xDF};

inline constexpr std::size_t data_offset = 7;

inline constexpr Byte long_packet_id = 0x00;
inline constexpr Byte broadcast_id = 0xFF;
inline constexpr Byte ack = 0x07;
inline constexpr Byte nack = 0x08;

/// Request flags.
namespace flag {
inline constexpr Byte unused = 0x80;
inline constexpr Byte flash = 0x40;
inline constexpr Byte reboot = 0x20;
inline constexpr Byte reset = 0x10;
inline constexpr Byte actions = flash | reboot | reset;
inline constexpr Byte reply_code = 0x0F;
inline constexpr Byte reply_ack = 0x01;
inline constexpr Byte reply_upper_block = 0x0D;
inline constexpr Byte reply_range = 0x0F;
}  // namespace flag

/// Return packet flags.
namespace status {
inline constexpr Byte temperature_error = 0x80;
inline constexpr Byte temperature_alarm = 0x20;
inline constexpr Byte flash_error = 0x08;
inline constexpr Byte request_error = 0x02;
}  // namespace status

struct Range {
  int address = 0;
  int length = 0;
};

/// A short, long or return packet.
struct Packet {
  Byte id = 0;
  Byte flags = 0;
  Byte address = 0;
  Byte length = 0;
  Byte count = 0;
  ByteView data;

  bool is_long() const { return id == long_packet_id; }
  Byte reply_code() const { return flags & flag::reply_code; }
  /// The memory that the reply code asks for. Nothing for no reply, an ACK or an undefined code.
  std::optional<Range> read_range() const;

  /// Calls `write(id, data)` for each block that the request writes at `address`.
  template <typename Write>
  void for_each_write(Write&& write) const {
    if (data.empty()) return;
    if (!is_long()) return write(id, data);
    for (std::size_t at = 0; at < data.size(); at += length)
      write(data[at], data.subspan(at + 1, length - 1));
  }
};

/// The size, checksum included, that Length and Count announce. `front` has at least `data_offset` bytes.
constexpr std::size_t announced_size(ByteView front) {
  return data_offset + std::size_t{front[5]} * front[6] + 1;
}
/// The XOR from the ID to the last byte before the checksum of a whole `packet`.
Byte checksum(ByteView packet);
/// Appends the packet to `out`.
void encode(Header header, const Packet& packet, Bytes& out);
/// Reads what a parser has framed; the result points into `bytes`.
Packet decode(ByteView bytes);

Parser::Match examine_request(ByteView front);
Parser::Match examine_reply(ByteView front);

}  // namespace servosim::futaba
