#include <fmt/format.h>

#include <algorithm>

#include "protocol/sbus/family.hpp"
#include "protocol/sbus/frame.hpp"

namespace servosim::sbus {
namespace {

using namespace capture;

PacketReader make_reader(const Capture& capture, const MapOf& /*map_of*/) {
  return [&capture](std::size_t offset) -> std::optional<Item> {
    using Kind = Parser::Match::Kind;
    const ByteView rest = ByteView(capture.bytes).subspan(offset);
    const Kind kind = examine(rest).kind;
    if (kind != Kind::packet && (kind != Kind::bad_checksum || !capture.starts_piece(offset)))
      return std::nullopt;
    Item item{Item::Kind::request, rest.first(frame_size), describe(rest), kind == Kind::packet};
    if (item.whole) return item;
    item.problems.push_back(
        fmt::format("the footer is {:02X}, and should be 00, or 04, 14, 24 or 34", item.bytes.back()));
    item.bad_byte = frame_size - 1;
    return item;
  };
}

Likeness likeness(ByteView bytes) {
  if (bytes.empty()) return {};
  if (bytes.size() % frame_size == 0 && bytes[0] == header) return {Likeness::Evidence::certain};
  std::size_t frames = 0;
  for (std::size_t at = 0; at < bytes.size(); ++at) {
    if (examine(bytes.subspan(at)).kind == Parser::Match::Kind::packet) ++frames;
  }
  // Memory that travels as nibbles has 0F and 00 in it too.
  const bool is_nibbles =
      std::ranges::count_if(bytes, [](Byte byte) { return byte > 0x0F; }) * 8 < std::ssize(bytes) &&
      bytes[0] != header;
  if (is_nibbles || 2 * frames * frame_size <= bytes.size()) return {};
  return {Likeness::Evidence::some, frames};
}

}  // namespace

constinit const Dialect dialect{&protocol, make_reader, likeness, has_no_header};

}  // namespace servosim::sbus
