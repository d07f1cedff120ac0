#pragma once

#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {

// clang-format off
inline constexpr auto lj9da41_rows = revised<27>(reg::rows, {
    with_default(reg::model_number, 0x7510),
    with_default(reg::firmware, 1),
    with_range(reg::baud, 0, 10),
    with_default(reg::temperature_limit, 85),
    with_range(reg::goal_time, 0, 0xFFFF),
    // name         addr size access             default min    max     scale    unit  meaning
    {"return_delay",   7, 1, Access::read_write, 0,     0,     255,    1,       "ms", "wait before a reply; at least 100 µs"},
    {"cw_limit",       8, 2, Access::read_write, 2500,  0,     2500,   0.01,    "mm", "highest goal; cw is plus, the rod going out"},
    {"ccw_limit",     10, 2, Access::read_write, -2500, -2500, 0,      0.01,    "mm", "lowest goal"},
    {"cw_margin",     24, 1, Access::read_write, 8,     0,     255,    0.01,    "mm", reg::cw_margin.meaning},
    {"ccw_margin",    25, 1, Access::read_write, 8,     0,     255,    0.01,    "mm", reg::ccw_margin.meaning},
    {"cw_slope",      26, 1, Access::read_write, 0,     0,     255,    0.1,     "mm", reg::cw_slope.meaning},
    {"ccw_slope",     27, 1, Access::read_write, 0,     0,     255,    0.1,     "mm", reg::ccw_slope.meaning},
    {"punch",         28, 2, Access::read_write, 2500,  0,     0x7FFF, 0.00208, "%",  reg::punch.meaning},
    {"goal_position", 30, 2, Access::read_write, 0,     -2500, 2500,   0.01,    "mm", "writing it starts a move; clamped to the limits"},
    {"reserved_37",   37, 1, Access::reserved,   0x01,  0,     255,    1,       "",   ""},
    {"reserved_38",   38, 1, Access::reserved,   0x64,  0,     255,    1,       "",   ""},
    {"position",      42, 2, Access::measured,   0,     -2600, 2600,   0.01,    "mm", "in steps of 2"},
    {"reserved_46",   46, 2, Access::reserved,   0,     0,     0xFFFF, 1,       "",   "this model reports no speed"},
    {"current",       48, 2, Access::measured,   0,     0,     0xFFFF, 10,      "mA", reg::current.meaning},
    {"reserved_59",   59, 1, Access::reserved,   0xFF,  0,     255,    1,       "",   ""},
});
// clang-format on

inline constexpr RegisterMap lj9da41_map{lj9da41_rows, memory_size, ByteOrder::low_first};

}  // namespace servosim::futaba
