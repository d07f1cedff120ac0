#include "protocol/capture/decoder.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "protocol/futaba/packet.hpp"
#include "protocol/sbus/frame.hpp"
#include "protocol/text/text.hpp"

namespace servosim::capture {
namespace {

constexpr std::size_t longest_junk_item = 32;

PacketReader sbus_reader(const Capture& capture) {
  return [&capture](std::size_t offset) -> std::optional<Item> {
    using Kind = Parser::Match::Kind;
    const ByteView rest = ByteView(capture.bytes).subspan(offset);
    const Kind kind = sbus::examine(rest).kind;
    if (kind != Kind::packet && (kind != Kind::bad_checksum || !capture.starts_piece(offset)))
      return std::nullopt;
    Item item{Item::Kind::request, rest.first(sbus::frame_size), sbus::describe(rest), kind == Kind::packet};
    if (item.whole) return item;
    item.problems.push_back(
        fmt::format("the footer is {:02X}, and should be 00, or 04, 14, 24 or 34", item.bytes.back()));
    item.bad_byte = sbus::frame_size - 1;
    return item;
  };
}

}  // namespace

const Protocol& guess_protocol(ByteView bytes) {
  bytes = bytes.first(std::min<std::size_t>(bytes.size(), 65536));
  std::size_t frames = 0;
  std::size_t headers = 0;
  for (std::size_t at = 0; at + 1 < bytes.size(); ++at) {
    const futaba::Header pair{bytes[at], bytes[at + 1]};
    if (pair == futaba::request_header || pair == futaba::reply_header) ++headers;
    if (sbus::examine(bytes.subspan(at)).kind == Parser::Match::Kind::packet) ++frames;
  }
  // An ICS EEPROM has 0F and 00 in it too, but all its bytes are nibbles.
  const bool is_nibbles =
      std::ranges::count_if(bytes, [](Byte byte) { return byte > 0x0F; }) * 8 < std::ssize(bytes) &&
      bytes[0] != sbus::header;
  const bool mostly_frames = frames > 0 && 2 * frames * sbus::frame_size > bytes.size();
  const bool all_frames = bytes.size() % sbus::frame_size == 0 && !bytes.empty() && bytes[0] == sbus::header;
  if (all_frames || (mostly_frames && frames > headers && !is_nibbles)) return sbus::protocol;
  const bool starts_like_futaba =
      bytes.size() > futaba::data_offset && bytes[1] >= 0x80 &&
      (bytes[0] == futaba::request_header[0] || bytes[0] == futaba::reply_header[0]);
  const bool is_bare_ack = bytes.size() == 1 && (bytes[0] == futaba::ack || bytes[0] == futaba::nack);
  return headers > 0 || starts_like_futaba || is_bare_ack ? futaba::protocol : ics::protocol;
}

void decode(const Capture& capture, const Protocol& protocol, const MapOf& map_of, const OnItem& on_item) {
  const PacketReader read = &protocol == &futaba::protocol ? futaba_reader(capture, map_of)
                            : &protocol == &ics::protocol  ? ics_reader(capture, map_of)
                                                           : sbus_reader(capture);
  std::size_t junk = 0;
  const auto tell_junk = [&](std::size_t end) {
    if (junk == 0) return;
    on_item({Item::Kind::junk,
             ByteView(capture.bytes).subspan(end - junk, junk),
             "",
             false,
             {fmt::format("{} of no {} packet", counted(junk, "stray byte"), protocol.name)}});
    junk = 0;
  };
  for (std::size_t at = 0; at < capture.bytes.size();) {
    if (const auto item = read(at)) {
      tell_junk(at);
      on_item(*item);
      at += item->bytes.size();
    } else if (++at; ++junk == longest_junk_item || at == capture.bytes.size()) {
      tell_junk(at);
    }
  }
}

}  // namespace servosim::capture
