#include <fmt/core.h>

#include "emulator/ics/family.hpp"
#include "protocol/ics/refusal.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::ics {
namespace {

/// What the reference allows, if `value` is not among it.
std::optional<std::string> allowed_instead(const Register& row, int value) {
  if (row.name == reg::baud.name) {
    if (std::ranges::count(baud_codes, value, &BaudCode::code) > 0) return std::nullopt;
    return "0, 1 or 10";
  }
  if (row.name == reg::flags.name && (value & flag::unused) != 0) return "with bits 5 and 6 clear";
  const bool must_be_even = row.name.starts_with(reg::stretch.name);
  if (row.allows(value) && !(must_be_even && value % 2 != 0)) return std::nullopt;
  return fmt::format("{}from {} to {}", must_be_even ? "even, " : "", row.min, row.max);
}

void judge_image(const Hearing& hearing, const Bytes& image) {
  const RegisterMap& map = *hearing.device.model().map;
  const Bytes present = hearing.device.peek();
  for (const Register& row : map) {
    const int value = map.load(row, image);
    const int old_value = map.load(row, present);
    if (value == old_value) continue;
    if (row.access == Access::calibration) {
      hearing.findings.add(rule::calibration_changed, [&] {
        return fmt::format(
            "The host wrote an EEPROM image to ID {} that changes byte {} from {:02X} to {:02X}. The servo "
            "stored it, and has lost its factory calibration, which the reference forbids changing. Read the "
            "EEPROM, change only your fields, and write the rest back as read.",
            hearing.device.id(), row.address, old_value, value);
      });
    } else if (const auto allowed = allowed_instead(row, value)) {
      hearing.findings.add(rule::value_out_of_range, [&] {
        return fmt::format(
            "The host wrote an EEPROM image to ID {} with {}={}. The {} allows it {}; the servo "
            "stored it and acts on the nearest legal value. Keep the value in range.",
            hearing.device.id(), row.name, value, hearing.device.model().manual, *allowed);
      });
    }
  }
}

int listeners_on(const Bus& bus) {
  int count = 0;
  for (std::size_t i = 0; i < bus.size(); ++i)
    count += bus.lagging_device(i).connected() && bus.lagging_device(i).powered() ? 1 : 0;
  return count;
}

void judge_request(const Hearing& hearing) {
  const Packet request = decode(hearing.request);
  const Model& model = hearing.device.model();
  if (hearing.calm && request.is(Command::read, sub::eeprom)) hearing.history.eeprom_copy_in_doubt = false;
  const bool writes_image = request.is(Command::write, sub::eeprom);
  if (writes_image && hearing.history.eeprom_copy_in_doubt) return;
  if (const auto refused =
          model.has_motor() ? servo_refusal(request, model.parameters) : generic_refusal(request)) {
    const Rule& broken =
        refused->kind == Refusal::Kind::malformed ? rule::malformed_packet : rule::value_out_of_range;
    return hearing.findings.add(broken, [&] {
      return fmt::format(
          "{}. The device changed nothing and did not reply: {}. Build the command as the reference shows.",
          hearing.sent(), refused->rule);
    });
  }
  if (request.command == Command::id && listeners_on(hearing.bus) > 1) {
    hearing.findings.add(rule::id_command_on_shared_bus, [&] {
      return fmt::format(
          "{}. All {} devices on the line {}. The reference allows the ID command only with one device "
          "connected: connect it alone, or change eeprom.id with an EEPROM write.",
          hearing.sent(), listeners_on(hearing.bus),
          request.sub_command() == sub::id_write ? "took that ID" : "answered at once");
    });
  }
  if (writes_image) judge_image(hearing, decode_nibbles(request.payload()).value_or(Bytes{}));
}

void mark_uncertain(ByteView bytes, DeviceHistory& history) {
  const Packet request = decode(bytes);
  if (request.is(Command::write, sub::eeprom) || request.is(Command::id, sub::id_write))
    history.settings_in_doubt = true;
}

void has_no_checksum(ByteView /*bytes*/, Findings& /*findings*/) {}

}  // namespace

const ProtocolRules rules{
    .judge_request = judge_request,
    .mark_uncertain = mark_uncertain,
    .judge_bad_frame = has_no_checksum,
    .packet_start = "a byte that has its top bit set",
    .packet_length = "Only a command's first byte may have its top bit set.",
    .boot_advice = "Wait 500 ms after power-on, as the reference says",
    .baud_advice = "",
    .boot_wait = 500ms,
};

}  // namespace servosim::ics
