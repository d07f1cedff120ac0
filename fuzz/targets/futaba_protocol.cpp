#include "emulator/models/catalog.hpp"
#include "protocol/futaba/describe.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/refusal.hpp"
#include "protocol/futaba/registers.hpp"
#include "protocol/text/text.hpp"
#include "target.hpp"

using namespace servosim;
using namespace servosim::futaba;

namespace {

void check_packet(ByteView bytes, Header header) {
  const Packet packet = decode(bytes);
  Bytes again;
  encode(header, packet, again);
  const bool is_reset_with_data =
      header == request_header && bytes.size() == again.size() + 1 && (packet.flags & flag::reset) != 0;
  require(std::ranges::equal(again, bytes) || is_reset_with_data, "encode and decode agree");
  for (const RegisterMap* map : {&common_map, find_model("lj9da41").map.get()}) {
    require(is_utf8(header == request_header ? describe_request(bytes, *map) : describe_reply(bytes, *map)),
            "a description is text");
  }
  if (!refusal(packet, common_map, Bytes(memory_size), true)) {
    packet.for_each_write([&](Byte, ByteView data) {
      require(data.empty() || packet.address + data.size() <= memory_size,
              "a write that is taken fits the map");
    });
  }
  protocol.change_id(again, 9);
  require(decode(again).id == 9 && checksum(again) == again.back(),
          "a packet with another ID is well formed");
}

}  // namespace

void fuzz_one(ByteView bytes) {
  for (const Header header : {request_header, reply_header}) {
    Parser parser(header == request_header ? examine_request : examine_reply);
    for (std::size_t count = 1; count <= bytes.size(); ++count) {
      parser.push(bytes[count - 1]);
      while (const auto frame = parser.next()) {
        require(
            std::ranges::equal(frame->bytes, bytes.first(count - frame->behind).last(frame->bytes.size())),
            "a frame is where it says it is");
        if (frame->kind == Frame::Kind::packet) check_packet(frame->bytes, header);
      }
    }
  }
}
