#pragma once

#include "protocol/futaba/registers.hpp"

namespace servosim::futaba {

inline constexpr auto rs405cb_rows = revised<27>(
    reg::rows,
    {
        with_default(reg::model_number, 0x4050),
        with_default(reg::firmware, 1),
        with_range(reg::baud, 0, 10),
        with_default(reg::temperature_limit, 60),
        {"damper", 20, 1, Access::read_write, 16, 0, 255, 1, "", "adds damping"},
        {"torque_in_silence", 22, 1, Access::read_write, 0, 0, 255, 1, "", "stored; no effect here"},
        {"warm_up_time", 23, 1, Access::read_write, 0, 0, 255, 1, "", "stored; no effect here"},
        with_default(reg::cw_margin, 1),
        with_default(reg::ccw_margin, 1),
        with_default(reg::cw_slope, 4),
        with_default(reg::ccw_slope, 4),
        with_default(reg::punch, 1300),
    });

inline constexpr RegisterMap rs405cb_map{rs405cb_rows, memory_size, ByteOrder::low_first};

}  // namespace servosim::futaba
