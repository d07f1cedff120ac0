#pragma once

#include "protocol/core/register.hpp"

namespace servosim::futaba {

inline constexpr int memory_size = 60;
/// The part that a flash write stores and a factory reset restores.
inline constexpr int rom_start = 4;
inline constexpr int rom_size = 26;

/// By baud code. A model has the codes that its `baud` row allows.
inline constexpr std::array baud_rates{9600,  14400,  19200,  28800,  38400,  57600,
                                       76800, 115200, 153600, 230400, 460800, 691200};

/// The RS305CR's rows. Model files revise defaults, ranges and units, never an address, a size or a sign.
namespace reg {
using enum Access;
// clang-format off
//                                          name               addr size access     default  min     max    scale unit   meaning
inline constexpr Register model_number     {"model_number",      0, 2, read_only,  0x3050, 0x3050, 0x3050, 1,    "",    "which model this is"};
inline constexpr Register firmware         {"firmware",          2, 1, read_only,  3,      3,      3,      1,    "",    "firmware version"};
inline constexpr Register id               {"id",                4, 1, read_write, 1,      1,      127,    1,    "",    "in force at once"};
inline constexpr Register reverse          {"reverse",           5, 1, read_write, 0,      0,      1,      1,    "",    "1 mirrors goal and position"};
inline constexpr Register baud             {"baud",              6, 1, read_write, 7,      0,      9,      1,    "",    "baud code; in force after flash and reboot"};
inline constexpr Register return_delay     {"return_delay",      7, 1, read_write, 0,      0,      255,    50,   "µs",  "wait before a reply, on top of 100 µs"};
inline constexpr Register cw_limit         {"cw_limit",          8, 2, read_write, 1500,   0,      1500,   0.1,  "°",   "highest goal that is followed"};
inline constexpr Register ccw_limit        {"ccw_limit",        10, 2, read_write, -1500,  -1500,  0,      0.1,  "°",   "lowest goal that is followed"};
inline constexpr Register temperature_limit{"temperature_limit",14, 2, read_only,  80,     80,     80,     1,    "°C",  "the servo trips here"};
inline constexpr Register cw_margin        {"cw_margin",        24, 1, read_write, 2,      0,      255,    0.1,  "°",   "no drive towards plus within this error"};
inline constexpr Register ccw_margin       {"ccw_margin",       25, 1, read_write, 2,      0,      255,    0.1,  "°",   "no drive towards minus within this error"};
inline constexpr Register cw_slope         {"cw_slope",         26, 1, read_write, 10,     0,      150,    1,    "°",   "further error for full drive towards plus"};
inline constexpr Register ccw_slope        {"ccw_slope",        27, 1, read_write, 10,     0,      150,    1,    "°",   "further error for full drive towards minus"};
inline constexpr Register punch            {"punch",            28, 2, read_write, 180,    0,      10000,  0.01, "%",   "drive at the edge of the margin"};
inline constexpr Register goal_position    {"goal_position",    30, 2, read_write, 0,      -1500,  1500,   0.1,  "°",   "writing it starts a move"};
inline constexpr Register goal_time        {"goal_time",        32, 2, read_write, 0,      0,      0x3FFF, 0.01, "s",   "how long a move takes; 0 is flat out"};
inline constexpr Register max_torque       {"max_torque",       35, 1, read_write, 100,    0,      100,    1,    "%",   "cap on the drive"};
inline constexpr Register torque           {"torque",           36, 1, read_write, 0,      0,      2,      1,    "",    "0 off, 1 on, 2 brake"};
inline constexpr Register position         {"position",         42, 2, measured,   0,      -1600,  1600,   0.1,  "°",   "5555 in the dead zone"};
inline constexpr Register time             {"time",             44, 2, measured,   0,      0,      0xFFFF, 0.01, "s",   "since the timed move began"};
inline constexpr Register speed            {"speed",            46, 2, measured,   0,      -32768, 32767,  1,    "°/s", "signed like the position"};
inline constexpr Register current          {"current",          48, 2, measured,   0,      0,      0xFFFF, 1,    "mA",  "drawn from the supply"};
inline constexpr Register temperature      {"temperature",      50, 2, measured,   0,      -32768, 32767,  1,    "°C",  "of the board"};
inline constexpr Register voltage          {"voltage",          52, 2, measured,   0,      0,      0xFFFF, 0.01, "V",   "of the supply"};
// Only some models have these.
inline constexpr Register damper           {"damper",           20, 1, read_write, 0,      0,      255,    1,    "",    "adds damping"};
inline constexpr Register torque_in_silence{"torque_in_silence",22, 1, read_write, 0,      0,      2,      1,    "",    "when PWM pulses stop: 0 off, 1 keep, 2 brake"};
inline constexpr Register warm_up_time     {"warm_up_time",     23, 1, read_write, 0,      0,      255,    0.01, "s",   "how long the first move on PWM takes"};
inline constexpr Register reserved_37      {"reserved_37",      37, 1, reserved,   0,      0,      255,    1,    "",    ""};
inline constexpr Register reserved_38      {"reserved_38",      38, 1, reserved,   0,      0,      255,    1,    "",    ""};
inline constexpr Register no_speed         {"reserved_46",      46, 2, reserved,   0,      0,      0xFFFF, 1,    "",    "this model reports no speed"};
inline constexpr Register reserved_59      {"reserved_59",      59, 1, reserved,   0,      0,      255,    1,    "",    ""};
// clang-format on

inline constexpr std::array rows{
    model_number,      firmware,  id,         reverse,  baud,      return_delay, cw_limit,      ccw_limit,
    temperature_limit, cw_margin, ccw_margin, cw_slope, ccw_slope, punch,        goal_position, goal_time,
    max_torque,        torque,    position,   time,     speed,     current,      temperature,   voltage};
}  // namespace reg

/// The bits of RegisterMap::variant.
inline constexpr unsigned saves_and_reboots_at_once = 1;
inline constexpr unsigned takes_any_goal = 2;

inline bool is_legal(const RegisterMap& map, const Register& row, int value) {
  return row.allows(value) || (row.name == reg::goal_position.name && (map.variant() & takes_any_goal) != 0);
}

inline constexpr int dead_zone_reading = 5555;

inline constexpr RegisterMap common_map{reg::rows, memory_size, ByteOrder::low_first};

}  // namespace servosim::futaba
