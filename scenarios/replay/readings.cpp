#include "scenarios/replay/readings.hpp"

#include "protocol/futaba/packet.hpp"
#include "protocol/futaba/registers.hpp"
#include "protocol/ics/registers.hpp"

namespace servosim::capture {
namespace {

// The manuals' sensor errors, and our own allowance for a position or a current that is changing.
constexpr double degrees_within = 2;
constexpr double millimetres_within = 0.3;
constexpr double celsius_within = 3;
constexpr double volts_within = 0.5;
constexpr double share_of_stall_current_within = 0.15;

void let_go(PartedReply& parted, std::size_t first, std::size_t count) {
  std::fill_n(parted.fixed.begin() + static_cast<std::ptrdiff_t>(first), count, std::nullopt);
}

void part_futaba(ByteView bytes, const Device& device, PartedReply& parted) {
  namespace reg = futaba::reg;
  if (bytes.size() == 1) return;
  const futaba::Packet reply = futaba::decode(bytes);
  const Model& model = device.model();
  for (const Register& row : *model.map) {
    if (row.access != Access::measured || !row.within(reply.address, static_cast<int>(reply.data.size())))
      continue;
    const int count = model.map->load(row, reply.data, reply.address);
    const double value = count * row.scale;
    if (row.name == reg::position.name) {
      if (count == futaba::dead_zone_reading) continue;
      const double direction = device.peek()[reg::reverse.address] == 1 ? -1 : 1;
      parted.readings.push_back(
          {"position", direction * value, model.motor.is_linear() ? millimetres_within : degrees_within});
    }
    if (row.name == reg::temperature.name) parted.readings.push_back({"temperature", value, celsius_within});
    if (row.name == reg::voltage.name) parted.readings.push_back({"voltage", value, volts_within});
    if (row.name == reg::current.name)
      parted.readings.push_back(
          {"current", value / 1000, share_of_stall_current_within * model.motor.stall_current});
    let_go(parted, futaba::data_offset + row.address - reply.address, row.size);
    let_go(parted, bytes.size() - 1, 1);
  }
}

void part_ics(ByteView bytes, const Device& device, PartedReply& parted) {
  const ics::Packet reply = ics::decode(bytes);
  const RegisterMap& map = *device.model().map;
  if (!device.model().has_motor() || reply.command == ics::Command::id ||
      reply.command == ics::Command::write)
    return;
  if (reply.command == ics::Command::position || reply.sub_command() == ics::sub::position) {
    const Bytes eeprom = device.peek();
    const int direction = (eeprom[ics::reg::flags.address] & ics::flag::reverse) != 0 ? -1 : 1;
    const int counts = direction * (ics::decode_position(bytes.last(2)) - ics::centre_position) +
                       map.load(ics::reg::offset, eeprom);
    parted.readings.push_back({"position", counts * ics::degrees_per_count, degrees_within});
    let_go(parted, bytes.size() - 2, 2);
  } else if (reply.sub_command() == ics::sub::current || reply.sub_command() == ics::sub::temperature) {
    let_go(parted, bytes.size() - 1, 1);
  } else if (reply.sub_command() == ics::sub::eeprom) {
    for (const Register& row : map) {
      if (row.access == Access::calibration) let_go(parted, 2 + 2 * row.address, 2);
    }
  }
}

}  // namespace

PartedReply part_reply(ByteView reply, const Device& device) {
  PartedReply parted{{reply.begin(), reply.end()}};
  (device.model().protocol == &futaba::protocol ? part_futaba : part_ics)(reply, device, parted);
  return parted;
}

}  // namespace servosim::capture
