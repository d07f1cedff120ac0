#pragma once

#include <optional>

#include "protocol/core/parser.hpp"

namespace servosim::ics {

/// The top three bits of a command's first byte.
enum class Command : Byte { position = 0x80, read = 0xA0, write = 0xC0, id = 0xE0 };

inline constexpr Byte start_bit = 0x80;
inline constexpr Byte id_mask = 0x1F;
inline constexpr Byte reverse_current_bit = 0x40;

/// Sub-commands.
namespace sub {
inline constexpr Byte eeprom = 0x00;
inline constexpr Byte stretch = 0x01;
inline constexpr Byte speed = 0x02;
inline constexpr Byte current = 0x03;
inline constexpr Byte temperature = 0x04;
inline constexpr Byte position = 0x05;
inline constexpr Byte generic = 0x7F;
inline constexpr Byte id_read = 0x00;
inline constexpr Byte id_write = 0x01;
}  // namespace sub

inline constexpr int free_position = 0;
inline constexpr int centre_position = 7500;
inline constexpr int highest_position = 0x3FFF;
inline constexpr double degrees_per_count = 270.0 / 8000;

/// A request or a reply; they differ only in the start bit.
struct Packet {
  Command command = Command::position;
  int id = 0;
  ByteView body;  ///< all after the first byte

  Byte sub_command() const { return body[0]; }
  ByteView payload() const { return body.subspan(1); }
  bool is(Command wanted, Byte wanted_sub) const { return command == wanted && sub_command() == wanted_sub; }
};

/// Reads what a parser has framed; the result points into `bytes`.
inline Packet decode(ByteView bytes) {
  return {static_cast<Command>((bytes[0] | start_bit) & ~id_mask), bytes[0] & id_mask, bytes.subspan(1)};
}

constexpr Byte first_byte(Command command, int id) { return to_byte(to_byte(command) | id); }
constexpr Byte without_start_bit(Byte first) { return to_byte(first & ~start_bit); }

constexpr int signed_current(int count) {
  return count >= reverse_current_bit ? reverse_current_bit - count : count;
}

inline int decode_position(ByteView pair) { return pair[0] << 7 | pair[1]; }
void encode_position(int position, Bytes& out);

/// Memory travels as one nibble a byte, the high one first.
void encode_nibbles(ByteView memory, Bytes& out);
/// Nothing if a byte is above 0F.
std::optional<Bytes> decode_nibbles(ByteView nibbles);

Parser::Match examine_request(ByteView front);
/// The length of the reply that `front` starts or asks for, or a lower bound while too little of it has come.
std::size_t reply_length(ByteView front);

}  // namespace servosim::ics
