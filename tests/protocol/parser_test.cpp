#include <doctest/doctest.h>
#include <rapidcheck.h>

#include "protocol/futaba/packet.hpp"
#include "protocol/ics/packet.hpp"
#include "protocol/text/hex.hpp"

using namespace servosim;

namespace {

std::string frames_of(Parser::Examine examine, ByteView bytes) {
  constexpr std::array names{"packet", "bad", "unfinished", "stray"};
  Parser parser(examine);
  std::string text;
  const auto note = [&](std::optional<Frame> frame) {
    if (frame)
      text += std::string(names.at(static_cast<std::size_t>(frame->kind))) + "(" + to_hex(frame->bytes) + ")";
    return frame.has_value();
  };
  for (const Byte byte : bytes) {
    parser.push(byte);
    while (note(parser.next())) continue;
  }
  note(parser.take_stray());
  note(parser.give_up());
  return text;
}

std::string futaba_frames(std::string_view hex) { return frames_of(futaba::examine_request, parse_hex(hex)); }
std::string ics_frames(std::string_view hex) { return frames_of(ics::examine_request, parse_hex(hex)); }

}  // namespace

TEST_CASE("the Futaba parser finds its way back") {
  CHECK(futaba_frames("00 FA FA AF 01 09 00 00 01 09 AF") ==
        "stray(00 FA)packet(FA AF 01 09 00 00 01 09)stray(AF)");
  CHECK(futaba_frames("FA AF 01 09 00 00 01 08") == "bad(FA AF 01 09 00 00 01 08)");
  CHECK(futaba_frames("FA AF 01 00 1E") == "unfinished(FA AF 01 00 1E)");
  // A cut packet swallows the start of the next, and the search resumes inside it.
  CHECK(futaba_frames("FA AF 01 00 1E 02 01 FA AF 01 09 00 00 01 09") ==
        "bad(FA AF 01 00 1E 02 01 FA AF 01)packet(FA AF 01 09 00 00 01 09)");
  CHECK(futaba_frames("FA AF 01 00 1E 02 01 FA AF 49") == "packet(FA AF 01 00 1E 02 01 FA AF 49)");
}

TEST_CASE("an ICS byte with its top bit set starts a command, and drops an unfinished one") {
  CHECK(ics_frames("01 02 81 3A A1 01 7F") == "stray(01 02)unfinished(81 3A)packet(A1 01)stray(7F)");
  CHECK(ics_frames("C1 7F 08 01 0A 0B FF 00 00 00") == "packet(C1 7F 08 01 0A 0B)packet(FF 00 00 00)");
}

TEST_CASE("a return packet is read back as it was encoded") {
  CHECK(rc::check([](Byte id, Byte flags, Byte address, const Bytes& data) {
    Bytes bytes;
    futaba::encode(futaba::reply_header, {id, flags, address, to_byte(data.size()), 1, data}, bytes);
    RC_ASSERT(frames_of(futaba::examine_reply, bytes) == "packet(" + to_hex(bytes) + ")");
    const futaba::Packet packet = futaba::decode(bytes);
    RC_ASSERT(packet.id == id && packet.flags == flags && packet.address == address &&
              std::ranges::equal(packet.data, data));
  }));
}
