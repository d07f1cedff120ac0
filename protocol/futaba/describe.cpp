#include "protocol/futaba/describe.hpp"

#include <fmt/format.h>

#include "protocol/core/register_text.hpp"
#include "protocol/futaba/packet.hpp"

namespace servosim::futaba {

std::string describe_request(ByteView bytes, const RegisterMap& map) {
  const Packet request = decode(bytes);
  std::vector<std::string> parts;
  request.for_each_write([&](Byte id, ByteView data) {
    const std::string values = describe_memory(map, request.address, data);
    parts.push_back(request.is_long() ? fmt::format("ID {} {}", id, values) : "write " + values);
  });
  if ((request.flags & flag::reset) != 0) parts.emplace_back("factory reset");
  if ((request.flags & flag::flash) != 0) parts.emplace_back("save to flash");
  if ((request.flags & flag::reboot) != 0) parts.emplace_back("reboot");
  if (const auto range = request.read_range()) {
    parts.push_back("read " + describe_range(map, range->address, range->length));
  } else if (request.reply_code() == flag::reply_ack) {
    parts.emplace_back("ask for ACK");
  } else if (request.reply_code() != 0) {
    parts.push_back(fmt::format("undefined reply code {:X}", request.reply_code()));
  }
  if (parts.empty()) parts.emplace_back("nothing to do");
  const std::string target = request.is_long()            ? "long packet"
                             : request.id == broadcast_id ? "all IDs"
                                                          : fmt::format("ID {}", request.id);
  return fmt::format("{}: {}", target, fmt::join(parts, ", "));
}

std::string describe_reply(ByteView bytes, const RegisterMap& map) {
  if (bytes.size() == 1) return bytes[0] == ack ? "ACK" : "NACK";
  const Packet reply = decode(bytes);
  std::string text = fmt::format("ID {}: {}", reply.id, describe_memory(map, reply.address, reply.data));
  if ((reply.flags & status::temperature_error) != 0) text += " [temperature limit]";
  if ((reply.flags & status::temperature_alarm) != 0) text += " [temperature alarm]";
  if ((reply.flags & status::flash_error) != 0) text += " [flash error]";
  if ((reply.flags & status::request_error) != 0) text += " [a request was refused]";
  return text;
}

}  // namespace servosim::futaba
