#pragma once

#include "protocol/core/register.hpp"
#include "protocol/ics/packet.hpp"

namespace servosim::ics {

inline constexpr int eeprom_size = 32;
inline constexpr int generic_memory_size = 128;

struct BaudCode {
  int code;
  int baud;
};
inline constexpr std::array<BaudCode, 3> baud_codes{{{10, 115200}, {1, 625000}, {0, 1250000}}};

/// The bits of eeprom.flags.
namespace flag {
inline constexpr Byte reverse = 0x01;
inline constexpr Byte free = 0x02;
inline constexpr Byte pcm = 0x04;
inline constexpr Byte pwm_inhibit = 0x08;
inline constexpr Byte rotation = 0x10;
inline constexpr Byte unused = 0x60;
inline constexpr Byte slave = 0x80;
}  // namespace flag

/// The EEPROM, with the reference's 64 nibbles paired into bytes.
namespace reg {
using enum Access;

consteval Register calibrated(int address, int value) {
  return {"eeprom.calibration", address, 1, calibration, value, 0, 255, 1, "", "write back as read"};
}

// clang-format off
//                                          name                      addr size access    default min   max    scale  unit meaning
inline constexpr Register marker           {"eeprom.marker",            0, 1, read_only,  0x5A,  0x5A, 0x5A,  1,     "",  "an image without 5A here is refused"};
inline constexpr Register stretch          {"eeprom.stretch",           1, 1, read_write, 60,    2,    254,   1,     "",  "stiffness; even, twice the working value"};
inline constexpr Register speed            {"eeprom.speed",             2, 1, read_write, 127,   1,    127,   1,     "",  "largest drive; 127 is full"};
inline constexpr Register punch            {"eeprom.punch",             3, 1, read_write, 1,     0,    10,    1,     "",  "least drive"};
inline constexpr Register dead_band        {"eeprom.dead_band",         4, 1, read_write, 2,     0,    10,    1,     "",  "error with no drive"};
inline constexpr Register damping          {"eeprom.damping",           5, 1, read_write, 40,    1,    255,   1,     "",  "lower brakes the approach to the goal more"};
inline constexpr Register protection       {"eeprom.protection",        6, 1, read_write, 250,   10,   255,   0.056, "s", "a longer stall halves the drive"};
inline constexpr Register flags            {"eeprom.flags",             7, 1, read_write, 0x0C,  0,    255,   1,     "",  "bit 0 reverse, 1 free, 2 PCM, 3 PWMINH, 4 rotation, 7 slave"};
inline constexpr Register max_position     {"eeprom.max_position",      8, 2, read_write, 11500, 3500, 11500, 1,     "",  "upper pulse limit"};
inline constexpr Register min_position     {"eeprom.min_position",     10, 2, read_write, 3500,  3500, 11500, 1,     "",  "lower pulse limit"};
inline constexpr Register baud             {"eeprom.baud",             13, 1, read_write, 10,    0,    10,    1,     "",  "10 is 115200, 1 is 625000, 0 is 1250000"};
inline constexpr Register temperature_limit{"eeprom.temperature_limit",14, 1, read_write, 80,    1,    127,   1,     "",  "limp below this count; lower is hotter"};
inline constexpr Register current_limit    {"eeprom.current_limit",    15, 1, read_write, 63,    1,    63,    0.1,   "A", "limp beyond this"};
inline constexpr Register response         {"eeprom.response",         25, 1, read_write, 3,     1,    5,     1,     "",  "higher starts more sharply"};
inline constexpr Register offset           {"eeprom.offset",           26, 1, read_write, 0,     -128, 127,   1,     "",  "shifts the shaft by this many counts"};
inline constexpr Register id               {"eeprom.id",               28, 1, read_write, 0,     0,    31,    1,     "",  "the ID"};
inline constexpr Register stretch1         {"eeprom.stretch1",         29, 1, read_write, 120,   2,    254,   1,     "",  "preset for PWM mode; even"};
inline constexpr Register stretch2         {"eeprom.stretch2",         30, 1, read_write, 60,    2,    254,   1,     "",  "preset for PWM mode; even"};
inline constexpr Register stretch3         {"eeprom.stretch3",         31, 1, read_write, 254,   2,    254,   1,     "",  "preset for PWM mode; even"};
// clang-format on

inline constexpr std::array rows{marker,
                                 stretch,
                                 speed,
                                 punch,
                                 dead_band,
                                 damping,
                                 protection,
                                 flags,
                                 max_position,
                                 min_position,
                                 calibrated(12, 0x00),
                                 baud,
                                 temperature_limit,
                                 current_limit,
                                 calibrated(16, 0xFE),
                                 calibrated(17, 0x98),
                                 calibrated(18, 0x37),
                                 calibrated(19, 0x9D),
                                 calibrated(20, 0x64),
                                 calibrated(21, 0x99),
                                 calibrated(22, 0xF8),
                                 calibrated(23, 0x98),
                                 calibrated(24, 0x1A),
                                 response,
                                 offset,
                                 calibrated(27, 0xDC),
                                 id,
                                 stretch1,
                                 stretch2,
                                 stretch3};
}  // namespace reg

inline constexpr RegisterMap common_map{reg::rows, eeprom_size, ByteOrder::high_first};

/// Working values, reached by the read and write commands. `address` is the sub-command.
// clang-format off
inline constexpr std::array<Register, 7> all_parameters{{
    {"stretch",           sub::stretch,     1, Access::read_write, 30,  1,   127,   1,   "",  "stiffness"},
    {"speed",             sub::speed,       1, Access::read_write, 127, 1,   127,   1,   "",  "largest drive; 127 is full"},
    {"current",           sub::current,     1, Access::measured,   0,   -63, 63,    0.1, "A", "64 + n on the wire is -n"},
    {"current_limit",     sub::current,     1, Access::write_only, 63,  1,   63,    0.1, "A", "limp beyond this"},
    {"temperature",       sub::temperature, 1, Access::measured,   0,   1,   127,   1,   "",  "lower is hotter"},
    {"temperature_limit", sub::temperature, 1, Access::write_only, 80,  1,   127,   1,   "",  "limp below this count"},
    {"position",          sub::position,    2, Access::measured,   0,   0,   16383, 1,   "",  "7500 is the centre"},
}};
// clang-format on

/// What adapters and the console call the ID command, which is no register.
inline constexpr Register id_command{"id", 0, 1, Access::read_write, 0, reg::id.min, reg::id.max};

/// The working value that a read or write with this sub-command means, if there is one.
constexpr const Register* find_parameter(std::span<const Register> parameters, Command command,
                                         Byte sub_command) {
  const Access barred = command == Command::read ? Access::write_only : Access::measured;
  for (const Register& row : parameters) {
    if (row.address == sub_command && row.access != barred) return &row;
  }
  return nullptr;
}

inline constexpr std::array<Register, 4> generic_rows{{
    {"channel1", 0, 2, Access::read_write, 0, 0, 1023, 1, "", "10-bit converter"},
    {"channel2", 2, 2, Access::read_write, 0, 0, 1023, 1, "", "10-bit converter"},
    {"channel3", 4, 2, Access::read_write, 0, 0, 1023, 1, "", "10-bit converter"},
    {"channel4", 6, 2, Access::read_write, 0, 0, 1023, 1, "", "10-bit converter"},
}};
inline constexpr RegisterMap generic_map{generic_rows, generic_memory_size, ByteOrder::high_first};

}  // namespace servosim::ics
