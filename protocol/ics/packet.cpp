#include "protocol/ics/packet.hpp"

#include <algorithm>

#include "protocol/ics/registers.hpp"

namespace servosim::ics {
namespace {

/// The length of the request that `front` starts, or a lower bound while too little of it has come.
std::size_t request_length(ByteView front) {
  const Packet request = decode(front);
  if (request.command == Command::position) return 3;
  if (request.command == Command::id) return 4;
  if (request.body.empty()) return 2;
  if (request.command == Command::read) return request.sub_command() == sub::generic ? 4 : 2;
  if (request.sub_command() == sub::eeprom) return 2 + 2 * eeprom_size;
  if (request.sub_command() == sub::generic) return 4 + (front.size() < 4 ? 0 : 2 * front[3]);
  return 3;
}

}  // namespace

void encode_position(int position, Bytes& out) {
  out.push_back(to_byte(position >> 7 & 0x7F));
  out.push_back(to_byte(position & 0x7F));
}

void encode_nibbles(ByteView memory, Bytes& out) {
  for (const Byte byte : memory) {
    out.push_back(to_byte(byte >> 4));
    out.push_back(to_byte(byte & 0x0F));
  }
}

std::optional<Bytes> decode_nibbles(ByteView nibbles) {
  if (std::ranges::any_of(nibbles, [](Byte nibble) { return nibble > 0x0F; })) return std::nullopt;
  Bytes memory;
  for (std::size_t i = 0; i + 1 < nibbles.size(); i += 2)
    memory.push_back(to_byte(nibbles[i] << 4 | nibbles[i + 1]));
  return memory;
}

std::size_t reply_length(ByteView front) {
  const Packet packet = decode(front);
  const bool reads = packet.command == Command::read;
  if (packet.command == Command::position) return 3;
  if (packet.command == Command::id) return 1;
  if (packet.body.empty()) return 2;
  if (packet.sub_command() == sub::eeprom) return reads ? 2 + 2 * eeprom_size : 2;
  if (packet.sub_command() == sub::generic) return 4 + (reads && front.size() >= 4 ? 2 * front[3] : 0);
  return packet.sub_command() == sub::position ? 4 : 3;
}

Parser::Match examine_request(ByteView front) {
  using Kind = Parser::Match::Kind;
  if ((front[0] & start_bit) == 0) return {Kind::not_a_start};
  const std::size_t length = request_length(front);
  for (std::size_t i = 1; i < std::min(length, front.size()); ++i) {
    if ((front[i] & start_bit) != 0) return {Kind::cut_short, i};
  }
  return {front.size() < length ? Kind::need_more : Kind::packet, length};
}

}  // namespace servosim::ics
