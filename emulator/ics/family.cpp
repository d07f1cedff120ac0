#include "emulator/ics/family.hpp"

#include "emulator/ics/description.hpp"
#include "emulator/ics/eeprom.hpp"

namespace servosim::ics {
namespace {

Fields options() {
  return {
      field::duration("eeprom_time", "how long it ignores packets after an EEPROM or ID write"),
      field::duration("boot_time", "deafness after power-on"),
      field::integer("calibration", 0, 1e9, "which factory calibration it has; by default one of its own"),
      field::choice("reply_msb", {"kept", "masked"}, "the top bit of a reply to sub-command 7F"),
      field::choice("input", {"serial", "pwm"}, "the kind of signal that controls it")};
}

void apply_options(const Record& given, DeviceSpec& spec) {
  spec.eeprom_time = given.get_or("eeprom_time", spec.eeprom_time);
  spec.boot_time = given.get<Duration>("boot_time");
  spec.calibration = given.get<int>("calibration");
  spec.masks_generic_reply = given.has("reply_msb", "masked");
  if (given.has("input", "pwm")) spec.input = Input::pwm;
}

void find_readings(ByteView bytes, const Device& device, SplitReply& split) {
  const Packet reply = decode(bytes);
  const RegisterMap& map = *device.model().map;
  if (!device.model().has_motor() || reply.command == Command::id || reply.command == Command::write) return;
  if (reply.command == Command::position || reply.sub_command() == sub::position) {
    const Bytes eeprom = device.peek();
    const int direction = (eeprom[reg::flags.address] & flag::reverse) != 0 ? -1 : 1;
    const int counts =
        direction * (decode_position(bytes.last(2)) - centre_position) + map.load(reg::offset, eeprom);
    split.readings.push_back({Reading::Quantity::position, counts * degrees_per_count});
    split.allow_any(bytes.size() - 2, 2);
  } else if (reply.sub_command() == sub::current || reply.sub_command() == sub::temperature) {
    split.allow_any(bytes.size() - 1, 1);
  } else if (reply.sub_command() == sub::eeprom) {
    for (const Register& row : map) {
      if (row.access == Access::calibration) split.allow_any(2 + 2 * row.address, 2);
    }
  }
}

std::vector<Bytes> calibration_forms(const DeviceSpec& spec) {
  Eeprom eeprom(*spec.model->map);
  eeprom.calibrate(spec.calibration.value_or(0));
  const Bytes image = eeprom.image();
  const ByteView own = ByteView(image).subspan(Eeprom::first_own_byte, Eeprom::own_byte_count);
  Bytes nibbles;
  encode_nibbles(own, nibbles);
  return {{own.begin(), own.end()}, nibbles};
}

}  // namespace

constinit const Family family{&protocol,     &model_maker,     rules, options, apply_options,
                              find_readings, calibration_forms};

}  // namespace servosim::ics
