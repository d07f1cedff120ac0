#pragma once

#include "fuzz/program/program_run.hpp"

namespace servosim::fuzz::program {

/// What a program does on a clean line.
struct Baseline {
  Outcome run;
  Limits limits;                       ///< what all its clean runs share
  std::optional<std::string> failure;  ///< why it cannot be fuzzed
  bool varies = false;
};

/// `goal_margin` is a share of each servo's travel.
Baseline find_baseline(const Subject& subject, double goal_margin);

}  // namespace servosim::fuzz::program
