#pragma once

#include "fuzz/driver/shrink.hpp"

namespace servosim::fuzz {

/// How much searching is asked for.
struct Effort {
  std::uint64_t seed = 1;
  std::size_t runs = 0;  ///< over all shards
  std::size_t shard = 1;
  std::size_t shards = 1;
  std::size_t jobs = 1;
  bool stops_at_first = false;
  std::function<bool()> out_of_time;  ///< no more runs start
  std::function<bool()> interrupted;  ///< nor does any more shrinking
  std::function<void(std::string_view)> show_progress;
};

struct Campaign : Effort {
  Subject subject;
  Record options;  ///< the user's bus options
};

struct CampaignResult {
  std::size_t runs = 0;
  std::size_t calls = 0;
  std::size_t abilities = 0;
  std::size_t unsupported = 0;
  std::vector<Failure> failures;  ///< one for each cause, shrunk, in the order of the runs that found them
};

/// What it finds depends on the seed and the number of runs, and not on the number of jobs.
/// Throws InputError if the adapter supports nothing.
CampaignResult run_campaign(const Campaign& campaign);

/// A scenario on which `run` fails in the same way.
std::string scenario_of(const Subject& subject, const Failure& failure);

}  // namespace servosim::fuzz
