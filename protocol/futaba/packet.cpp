#include "protocol/futaba/packet.hpp"

namespace servosim::futaba {
namespace {

/// The manuals' prose gives factory reset a data byte FF, which its Count of 0 does not announce.
bool is_reset_with_data(ByteView front) {
  return (front[3] & flag::reset) != 0 && front[6] == 0 && front[data_offset] == 0xFF;
}

Parser::Match examine(Header header, ByteView front) {
  using Kind = Parser::Match::Kind;
  if (front[0] != header[0] || (front.size() > 1 && front[1] != header[1])) return {Kind::not_a_start};
  if (front.size() <= data_offset) return {Kind::need_more};
  const std::size_t length = announced_size(front);
  if (front.size() < length) return {Kind::need_more};
  if (checksum(front.first(length)) == front[length - 1]) return {Kind::packet, length};
  if (header == request_header && is_reset_with_data(front)) {
    if (front.size() == length) return {Kind::need_more};
    if (checksum(front.first(length + 1)) == front[length]) return {Kind::packet, length + 1};
  }
  return {Kind::bad_checksum, length};
}

}  // namespace

std::optional<Range> Packet::read_range() const {
  switch (reply_code()) {
    case 0x03: return Range{0, 30};
    case 0x05: return Range{30, 30};
    case 0x07: return Range{20, 10};
    case 0x09: return Range{42, 18};
    case 0x0B: return Range{30, 12};
    case flag::reply_upper_block: return Range{60, 68};
    case flag::reply_range: return Range{address, length};
    default: return std::nullopt;
  }
}

Byte checksum(ByteView packet) {
  Byte sum = 0;
  for (const Byte byte : packet.subspan(2, packet.size() - 3)) sum ^= byte;
  return sum;
}

void encode(Header header, const Packet& packet, Bytes& out) {
  const std::size_t start = out.size();
  append(out, std::array{header[0], header[1], packet.id, packet.flags, packet.address, packet.length,
                         packet.count});
  append(out, packet.data);
  out.push_back(0);
  out.back() = checksum(ByteView(out).subspan(start));
}

Packet decode(ByteView bytes) {
  return {bytes[2], bytes[3], bytes[4],
          bytes[5], bytes[6], bytes.subspan(data_offset, std::size_t{bytes[5]} * bytes[6])};
}

Parser::Match examine_request(ByteView front) { return examine(request_header, front); }
Parser::Match examine_reply(ByteView front) { return examine(reply_header, front); }

}  // namespace servosim::futaba
