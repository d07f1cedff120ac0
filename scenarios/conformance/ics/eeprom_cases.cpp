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
Bytes unusual_image() {
  return parse_hex(
      "5A 50 70 03 04 33 C8 0E 2A F8 0F A0 A7 0A 46 32 1B E4 C2 5D 90 0F 71 3E B8 04 05 69 01 64 46 C8");
}

Case& eeprom_case(Suite& suite, std::string_view name, std::string_view blamed, std::string_view rule) {
  return suite.add(name, blamed, rule, source("EEPROM data")).poke(0, unusual_image());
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
  for (const int value : row.name == reg::baud.name ? std::vector{10} : values_of(row)) {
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
  Bytes image = unusual_image();
  int id = 1;
  for (const int value : values_of(row)) {
    test.call(write_call(row.name, value, id));
    // A driver that reads back what it wrote is cut off by the new rate.
    if (row.name == reg::baud.name) test.expect_anything().allows(rule::baud_mismatch);
    if (row.name == reg::id.name) id = value;
    suite.model().map->store(row, image, value);
    expect_image(test, image)
        .why(fmt::format("the write of {} has the wrong value, or changed another field", row.name));
  }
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
  const Call write = write_call(reg::speed.name, 100);
  const std::string calibration = memory_pattern(unusual_image(), [&](int address) {
    return suite.model().map->covering(address)->access != Access::calibration;
  });
  eeprom_case(suite, "eeprom/calibration-intact", cause::settings,
              "Calibration bytes are written back as they were read.")
      .call(write)
      .expect_anything()
      .advance(1s)
      .peek()
      .expect({{"hex", calibration}})
      .why("the servo's calibration was overwritten");

  Bytes both = unusual_image();
  both[reg::speed.address] = 100;
  both[reg::damping.address] = 99;
  expect_image(eeprom_case(suite, "eeprom/no-stale-copy", cause::settings,
                           "An image is read afresh, since another program may have changed it.")
                   .call(read_call(reg::speed.name))
                   .expect_anything()
                   .poke(reg::damping, 99)
                   .call(write),
               both)
      .why("a write from an old copy undid another change")
      .only_warns();

  eeprom_case(suite, "eeprom/late-ack", cause::timing,
              "A write is acknowledged after about half a second, and nothing is heard before.")
      .call(write)
      .why("the driver gives up on the late acknowledgement")
      .call_at_once(write_call(reg::speed.name, 90))
      .why("the driver did not wait for the late acknowledgement")
      .advance(1s)
      .peek({}, reg::speed.address)
      .expect({{"hex", "5A"}})
      .why("a write was sent while the servo was busy");
  eeprom_case(suite, "absent/eeprom", cause::trust, "A servo that is not there gives an error.")
      .call(write_call(reg::speed.name, 100, 2))
      .expect_error()
      .why("success from a servo that is not there")
      .call(read_call(reg::speed.name, 2))
      .expect_error()
      .why("success from a servo that is not there");
  eeprom_case(suite, "eeprom/write-fails", cause::trust,
              "A write that is not acknowledged has not been made.")
      .arm({.kind = Kind::flash_error, .times = 1000})
      .call(write)
      .expect_error()
      .why("success from a write that was never acknowledged")
      .only_warns();

  const std::string others =
      memory_pattern(unusual_image(), [](int address) { return address == reg::speed.address; });
  for (const auto& [name, armed] :
       {std::pair{"lost", FaultRequest{.kind = Kind::drop}},
        {"cut", FaultRequest{.kind = Kind::truncate, .keep = 40}},
        {"wrong-id", FaultRequest{.kind = Kind::wrong_id, .on = On::request, .id = 2}}}) {
    suite
        .add(fmt::format("eeprom/write-after-a-bad-read/{}", name), cause::settings,
             "An image that was not read whole from this servo is not written to it.", source("EEPROM data"))
        .devices({"1", "2"})
        .poke(0, unusual_image())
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

void add_eeprom_cases(Suite& suite) {
  for (const Register& row : *suite.model().map) {
    if (row.access != Access::read_write) continue;
    add_read_case(suite, row);
    add_write_case(suite, row);
  }
  add_safety_cases(suite);
}

}  // namespace servosim::conformance::ics_cases
