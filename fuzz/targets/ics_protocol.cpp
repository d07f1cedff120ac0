#include "protocol/ics/describe.hpp"
#include "protocol/ics/refusal.hpp"
#include "protocol/ics/registers.hpp"
#include "protocol/text/text.hpp"
#include "target.hpp"

using namespace servosim;
using namespace servosim::ics;

namespace {

void check_packet(ByteView bytes) {
  const Packet packet = decode(bytes);
  require(first_byte(packet.command, packet.id) == bytes[0], "the first byte is read back as it was written");
  require(std::ranges::max(packet.body) < start_bit, "only the first byte has its top bit set");
  require(is_utf8(describe_request(bytes, common_map)), "a description is text");
  require(packet.command == Command::id || servo_refusal(packet, all_parameters) || generic_refusal(packet),
          "no command but the ID command is for both a servo and a generic device");
  if (packet.command != Command::position) return;
  Bytes again;
  encode_position(decode_position(packet.body), again);
  require(std::ranges::equal(again, packet.body), "a position is read back as it was written");
}

}  // namespace

void fuzz_one(ByteView bytes) {
  Bytes nibbles;
  encode_nibbles(bytes, nibbles);
  require(std::ranges::equal(decode_nibbles(nibbles).value_or(Bytes{}), bytes),
          "nibbles are read back as they were written");

  Parser parser(examine_request);
  Bytes framed;
  for (const Byte byte : bytes) {
    parser.push(byte);
    while (const auto frame = parser.next()) {
      append(framed, frame->bytes);
      if (frame->kind == Frame::Kind::packet) check_packet(frame->bytes);
    }
  }
  if (const auto stray = parser.take_stray()) append(framed, stray->bytes);
  if (const auto unfinished = parser.give_up()) append(framed, unfinished->bytes);
  require(std::ranges::equal(framed, bytes), "every byte is in one frame, in order");
}
