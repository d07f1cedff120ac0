#include "protocol/ics/describe.hpp"
#include "protocol/ics/family.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {
namespace {

std::optional<int> sole_target(ByteView bytes) {
  const Packet request = decode(bytes);
  if (request.command == Command::id) return std::nullopt;
  return request.id;
}

bool addresses(ByteView bytes, int id) { return sole_target(bytes).value_or(id) == id; }

bool wants_reply(ByteView /*request*/) { return true; }

void change_id(Bytes& packet, int id) { packet[0] = to_byte((packet[0] & ~id_mask) | (id & id_mask)); }

}  // namespace

constinit const Protocol protocol{
    .name = "ICS",
    .parity = Parity::even,
    .echoes = true,
    .lowest_id = reg::id.min,
    .highest_id = reg::id.max,
    .widest_id = id_mask,
    .byte_timeout = never,
    .examine_request = examine_request,
    .sole_target = sole_target,
    .addresses = addresses,
    .wants_reply = wants_reply,
    .replier = [](ByteView reply) { return std::optional(decode(reply).id); },
    .change_id = change_id,
    .describe_request = describe_request,
    .describe_reply = describe_reply,
};

}  // namespace servosim::ics
