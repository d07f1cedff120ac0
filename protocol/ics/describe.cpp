#include "protocol/ics/describe.hpp"

#include <fmt/core.h>

#include "protocol/core/register_text.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {
namespace {

std::string describe_position(ByteView pair) {
  const int position = decode_position(pair);
  return fmt::format("{} ({:.1f}°)", position, (position - centre_position) * degrees_per_count);
}

std::string describe_nibbles(const RegisterMap& map, int address, ByteView nibbles) {
  const auto memory = decode_nibbles(nibbles);
  return memory ? describe_memory(map, address, *memory) : "bytes that are not nibbles";
}

/// What a read or a write is about: by value if the packet carries one, else by name.
std::string describe_subject(const Packet& packet, const RegisterMap& map) {
  const ByteView payload = packet.payload();
  if (packet.sub_command() == sub::eeprom)
    return payload.empty() ? "the EEPROM" : describe_nibbles(map, 0, payload);
  if (packet.sub_command() == sub::generic) {
    return payload.size() == 2 ? describe_range(generic_map, payload[0], payload[1])
                               : describe_nibbles(generic_map, payload[0], payload.subspan(2));
  }
  const Register* row = find_parameter(all_parameters, packet.command, packet.sub_command());
  if (row == nullptr) return fmt::format("unknown sub-command {:02X}", packet.sub_command());
  if (payload.empty()) return std::string(row->name);
  if (row->size == 2) return "position=" + describe_position(payload);
  return describe_value(*row, row->is_signed() ? signed_current(payload[0]) : payload[0]);
}

}  // namespace

std::string describe_request(ByteView bytes, const RegisterMap& map) {
  const Packet request = decode(bytes);
  if (request.command == Command::id) {
    return request.sub_command() == sub::id_write ? fmt::format("all IDs: take ID {}", request.id)
                                                  : "all IDs: read the ID";
  }
  if (request.command == Command::position) {
    if (decode_position(request.body) == free_position) return fmt::format("ID {}: free", request.id);
    return fmt::format("ID {}: move to {}", request.id, describe_position(request.body));
  }
  return fmt::format("ID {}: {} {}", request.id, request.command == Command::read ? "read" : "write",
                     describe_subject(request, map));
}

std::string describe_reply(ByteView bytes, const RegisterMap& map) {
  const Packet reply = decode(bytes);
  if (reply.command == Command::id) return fmt::format("the ID is {}", reply.id);
  if (reply.command == Command::position)
    return fmt::format("ID {}: position={}", reply.id, describe_position(reply.body));
  return fmt::format("ID {}: {}{}", reply.id, reply.command == Command::write ? "wrote " : "",
                     describe_subject(reply, map));
}

}  // namespace servosim::ics
