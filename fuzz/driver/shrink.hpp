#pragma once

#include "fuzz/driver/trial.hpp"

namespace servosim::fuzz {

struct Failure {
  Plan plan;
  Discovery discovery;
};

/// The fewest and simplest actions that still fail. The cause may change on the way, as when a fault turns
/// out to have had nothing to do with it. It stops early, with the best so far, once `stopped` says so.
Failure shrink(const Subject& subject, Failure failure, const Record& fixed_options,
               const std::function<bool()>& stopped);

}  // namespace servosim::fuzz
