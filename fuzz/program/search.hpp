#pragma once

#include "fuzz/driver/campaign.hpp"
#include "fuzz/program/baseline.hpp"

namespace servosim::fuzz::program {

struct Weakness {
  Plan plan;
  Misconduct misconduct;
  std::vector<std::pair<Time, std::string>> story;
};

struct SearchResult {
  std::size_t runs = 0;
  std::map<std::string, std::size_t> gave_up;  ///< by the way in which it did
  double share_hit = 0;
  std::vector<Weakness> weaknesses;  ///< one of each kind, shrunk
};

/// What it finds depends on the seed and the number of runs, and not on the number of jobs.
SearchResult search(const Subject& subject, const Baseline& baseline, const Effort& effort);

/// A scenario on which `run` fails until the weakness is mended.
std::string scenario_of(const Subject& subject, const Baseline& baseline, const Weakness& weakness);

}  // namespace servosim::fuzz::program
