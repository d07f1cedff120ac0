#include "protocol/ics/refusal.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "protocol/ics/registers.hpp"

namespace servosim::ics {
namespace {

Refusal malformed(std::string rule) { return {Refusal::Kind::malformed, std::move(rule)}; }

constexpr const char* nibble_rule = "memory travels as one nibble a byte, so no data byte may be above 0F";

std::optional<Refusal> id_refusal(const Packet& request) {
  const Byte sub_command = request.sub_command();
  if (sub_command <= sub::id_write && std::ranges::count(request.body, sub_command) == 3) return std::nullopt;
  return malformed("an ID command ends in 00 00 00 to read, or 01 01 01 to write");
}

std::optional<Refusal> eeprom_refusal(ByteView nibbles) {
  const auto image = decode_nibbles(nibbles);
  if (!image) return malformed(nibble_rule);
  if (image->front() != reg::marker.initial)
    return malformed("an EEPROM image must start with 5A, sent as 05 0A");
  return std::nullopt;
}

}  // namespace

std::optional<Refusal> servo_refusal(const Packet& request, std::span<const Register> parameters) {
  if (request.command == Command::position || request.is(Command::read, sub::eeprom)) return std::nullopt;
  if (request.command == Command::id) return id_refusal(request);
  if (request.is(Command::write, sub::eeprom)) return eeprom_refusal(request.payload());
  const Register* row = find_parameter(parameters, request.command, request.sub_command());
  if (row == nullptr) {
    return malformed(fmt::format("this model has no {} sub-command {:02X}",
                                 request.command == Command::read ? "read" : "write", request.sub_command()));
  }
  if (request.command == Command::write && !row->allows(request.payload()[0])) {
    return Refusal{Refusal::Kind::out_of_range,
                   fmt::format("{} must be {} to {}", row->name, row->min, row->max)};
  }
  return std::nullopt;
}

std::optional<Refusal> generic_refusal(const Packet& request) {
  if (request.command == Command::id) return id_refusal(request);
  if (request.command == Command::position || request.sub_command() != sub::generic) {
    return malformed("this device is not a servo, and has only the ID command and sub-command 7F");
  }
  const ByteView payload = request.payload();
  if (payload[1] == 0 || payload[0] + payload[1] > generic_memory_size) {
    return malformed("an access must be at least one byte long and end at or before address 127");
  }
  if (!decode_nibbles(payload.subspan(2))) return malformed(nibble_rule);
  return std::nullopt;
}

}  // namespace servosim::ics
