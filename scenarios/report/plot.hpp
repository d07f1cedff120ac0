#pragma once

#include "scenarios/report/timeline.hpp"

namespace servosim {

/// Goal and position, current and temperature over time, as SVG, with faults and findings marked.
std::string plots_of(const Timeline::Series& series, const std::vector<TrafficEntry>& marks);

}  // namespace servosim
