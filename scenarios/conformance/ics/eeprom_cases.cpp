// Every EEPROM field is read and written, on a unit whose calibration no driver can know by heart.
#include <fmt/core.h>

#include "protocol/ics/registers.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance::ics_cases {
namespace {

namespace reg = ics::reg;

/// Legal values, none of them the factory's but for the marker, the baud rate and the ID of 1. The servo is
/// free.
Bytes unusual_image(const Suite& suite) {
  Bytes image = parse_hex(
      "5A 50 70 03 04 33 C8 0E 2A F8 0F A0 A7 0A 46 32 1B E4 C2 5D 90 0F 71 3E B8 04 05 69 01 64 46 C8");
  image[reg::baud.address] = to_byte(baud_code(suite));
  return image;
}

Case& eeprom_case(Suite& suite, std::string_view name, std::string_view blamed, std::string_view rule) {
  return suite.add(name, blamed, rule, source("EEPROM data")).poke(0, unusual_image(suite));
}

std::vector<int> values_of(const Register& row) {
  if (row.name == reg::flags.name) return {0x0F, 0x1E, 0x0E};
  if (row.name == reg::baud.name) return {1};
  std::vector<int> values = telling_values(row);
  if (row.name.starts_with(reg::stretch.name))
    std::erase_if(values, [](int value) { return value % 2 != 0; });
  if (row.size == 2) values = {8192, 8191, row.name == reg::max_position.name ? row.max : row.min};
  return values;
}

Case& expect_image(Case& test, const Bytes& image) {
  return test.advance(1s).peek().expect({{"hex", to_hex(image)}});
}

void add_read_case(Suite& suite, const Register& row) {
  Case& test =
      eeprom_case(suite, fmt::format("read/{}", row.name), cause::decoding,
                  fmt::format("{} is at byte {} of the EEPROM, which travels as nibbles, the high one first.",
                              row.name, row.address));
  for (const int value : row.name == reg::baud.name ? std::vector{baud_code(suite)} : values_of(row)) {
    test.poke(row, value)
        .call(read_call(row.name, row.name == reg::id.name ? value : 1))
        .expect_value(value)
        .why(fmt::format("{} is read wrongly", row.name));
  }
}

void add_write_case(Suite& suite, const Register& row) {
  Case& test = eeprom_case(suite, fmt::format("write/{}", row.name), cause::writing,
                           fmt::format("A write of {} changes byte {} and leaves all else as it was read.",
                                       row.name, row.address));
  Bytes image = unusual_image(suite);
  int id = 1;
  for (const int value : values_of(row)) {
    test.call(write_call(row.name, value, id));
    // A driver that reads back what it wrote is cut off by the new rate.
    if (row.name == reg::baud.name) test.expect_anything();
    if (row.name == reg::id.name) id = value;
    suite.model().map->store(row, image, value);
    expect_image(test, image)
        .why(fmt::format("changes another EEPROM field too when it writes {}", row.name));
  }
}

/// The speed, or else a field that the driver can write.
const Register& field_to_write(const Suite& suite) {
  for (const Register& row : *suite.model().map) {
    const bool changes_contact =
        row.name == reg::id.name || row.name == reg::baud.name || row.name == reg::flags.name;
    if (!suite.profile().has(write_call(reg::speed.name, 1)) && !changes_contact &&
        suite.profile().has(write_call(row.name, 1)))
      return row;
  }
  return reg::speed;
}

void add_safety_cases(Suite& suite) {
  // A slave answers nothing, so a driver that reads back reports an error.
  eeprom_case(suite, "write/eeprom.flags/slave", cause::writing, "Bit 7 of the flags makes a servo a slave.")
      .call(write_call(reg::flags.name, 0x8E))
      .expect_anything()
      .advance(1s)
      .peek({}, reg::flags.address)
      .expect({{"hex", "8E"}})
      .why("the slave bit was not written");
  const Register& field = field_to_write(suite);
  const int value = field.name == reg::speed.name ? 100 : field.max;
  const int next_value = field.name == reg::speed.name ? 90 : field.min;
  const Call write = write_call(field.name, value);
  const Register& other = field.name == reg::damping.name ? reg::speed : reg::damping;
  const std::string calibration = memory_pattern(unusual_image(suite), [&](int address) {
    return suite.model().map->covering(address)->access != Access::calibration;
  });
  eeprom_case(suite, "eeprom/calibration-intact", defect::calibration,
              "Calibration bytes are written back as they were read.")
      .call(write)
      .expect_anything()
      .advance(1s)
      .peek()
      .expect({{"hex", calibration}})
      .why("the servo's calibration was overwritten");

  Bytes both = unusual_image(suite);
  suite.model().map->store(field, both, value);
  both[other.address] = 99;
  expect_image(eeprom_case(suite, "eeprom/no-stale-copy", cause::settings,
                           "An image is read afresh, since another program may have changed it.")
                   .call(read_call(field.name))
                   .expect_anything()
                   .poke(other, 99)
                   .call(write),
               both)
      .why("a write from an old copy undid another change")
      .only_warns();

  eeprom_case(suite, "eeprom/late-ack", defect::eeprom_wait,
              "A write is acknowledged after about half a second, and nothing is heard before.")
      .call(write)
      .why("the driver gives up on the late acknowledgement")
      .call_at_once(write_call(field.name, next_value))
      .why("the driver did not wait for the late acknowledgement")
      .advance(1s)
      .peek({}, field.end() - 1)
      .expect({{"hex", to_hex(Bytes{to_byte(next_value)})}})
      .why("a write was sent while the servo was busy");
  eeprom_case(suite, "absent/eeprom", defect::silence, "A servo that is not there gives an error.")
      .call(write_call(field.name, value, 2))
      .expect_error()
      .why("success from a servo that is not there")
      .call(suite.profile().first_of({read_call(field.name, 2), write_call(field.name, value, 2)}))
      .expect_error()
      .why("success from a servo that is not there");
  eeprom_case(suite, "eeprom/write-fails", defect::unconfirmed,
              "A write that is not acknowledged has not been made.")
      .arm({.kind = Kind::flash_error, .times = 1000})
      .call(write)
      .expect_error()
      .why("success from a write that was never acknowledged")
      .only_warns();

  const std::string others =
      memory_pattern(unusual_image(suite), [&](int address) { return field.overlaps(address, 1); });
  for (const auto& [name, armed] :
       {std::pair{"lost", FaultRequest{.kind = Kind::drop}},
        {"cut", FaultRequest{.kind = Kind::truncate, .keep = 40}},
        {"no-marker", unmarked_image()},
        {"wrong-id", FaultRequest{.kind = Kind::wrong_id, .on = On::request, .id = 2}}}) {
    suite
        .add(fmt::format("eeprom/write-after-a-bad-read/{}", name), defect::bad_image,
             "An image that was not read whole from this servo is not written to it.", source("EEPROM data"))
        .devices({"1", "2"})
        .poke(0, unusual_image(suite))
        .arm(armed)
        .call(write)
        .expect_anything()
        .step(command::Clear{})
        .advance(1s)
        .peek(1)
        .expect({{"hex", others}})
        .why("settings were overwritten from a bad read");
  }
}

}  // namespace

FaultRequest unmarked_image() {
  Bytes reply(2 + 2 * ics::eeprom_size, 0x01);
  reply[0] = ics::without_start_bit(ics::first_byte(ics::Command::read, 1));
  reply[1] = ics::sub::eeprom;
  return {.kind = Kind::replace, .hex = reply};
}

int baud_code(const Suite& suite) {
  return std::ranges::find(ics::baud_codes, suite.profile().baud, &ics::BaudCode::baud)->code;
}

void add_eeprom_cases(Suite& suite) {
  for (const Register& row : *suite.model().map) {
    if (row.access != Access::read_write) continue;
    add_read_case(suite, row);
    add_write_case(suite, row);
  }
  add_safety_cases(suite);
}

}  // namespace servosim::conformance::ics_cases
