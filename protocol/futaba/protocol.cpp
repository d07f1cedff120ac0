#include "protocol/futaba/describe.hpp"
#include "protocol/futaba/family.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {
namespace {

std::optional<int> sole_target(ByteView bytes) {
  const Packet request = decode(bytes);
  if (request.is_long() || request.id == broadcast_id) return std::nullopt;
  return request.id;
}

bool addresses(ByteView bytes, int id) {
  const Packet request = decode(bytes);
  if (!request.is_long()) return request.id == id || request.id == broadcast_id;
  bool listed = false;
  request.for_each_write([&](Byte target, ByteView) { listed = listed || target == id; });
  return listed;
}

bool wants_reply(ByteView bytes) { return decode(bytes).reply_code() != 0; }

void change_id(Bytes& packet, int id) {
  const bool is_bare_ack = packet.size() == 1;
  if (is_bare_ack) return;
  packet[2] = to_byte(id);
  packet.back() = checksum(packet);
}

}  // namespace

constinit const Protocol protocol{
    .name = "Futaba",
    .parity = Parity::none,
    .echoes = false,
    .lowest_id = reg::id.min,
    .highest_id = reg::id.max,
    .widest_id = 255,
    .byte_timeout = 50ms,
    .examine_request = examine_request,
    .sole_target = sole_target,
    .addresses = addresses,
    .wants_reply = wants_reply,
    .replier =
        [](ByteView reply) { return reply.size() > 1 ? std::optional<int>(decode(reply).id) : std::nullopt; },
    .change_id = change_id,
    .describe_request = describe_request,
    .describe_reply = describe_reply,
};

}  // namespace servosim::futaba
