#pragma once

#include <deque>

#include "scenarios/report/motion_sampler.hpp"

namespace servosim {

/// What a page shows of one run, in bounded memory however long the run is.
struct Timeline {
  struct Series {
    std::string label;
    std::string bus;
    std::string_view unit;
    std::string_view effort_unit;
    std::vector<MotionSample> samples;
    Duration spacing{};                   ///< grows as the series is thinned out
    std::vector<MotionSample> clean_run;  ///< to compare with, if there is one
  };

  std::deque<TrafficEntry> traffic;  ///< the first and the last, if there was too much
  std::size_t omitted = 0;
  std::vector<TrafficEntry> marks;  ///< faults and findings
  std::vector<Series> series;       ///< by device

  static constexpr std::size_t kept_first = 100;

  void add(const TrafficEntry& entry);
  void add(std::size_t device, const MotionSample& sample);
};

}  // namespace servosim
