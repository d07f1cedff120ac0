#pragma once

#include "fuzz/driver/plan.hpp"

namespace servosim::fuzz {

struct Discovery {
  std::string cause;
  std::string detail;       ///< with the cause, tells one finding from another
  std::size_t actions = 0;  ///< how many of the plan's were taken, the failing one included
  std::vector<Step> steps;  ///< a scenario's, of which the last fails
  const Rule* rule = nullptr;

  /// It can stand in front of any other finding.
  bool can_mask() const { return rule != nullptr || cause == DriverFailure::cause; }
  std::string key() const { return detail.empty() ? cause : cause + ": " + detail; }
};

struct TrialResult {
  std::optional<Discovery> discovery;
  std::vector<std::size_t> unsupported;  ///< the actions that the adapter does not have
  std::size_t actions = 0;               ///< how many were taken
  std::size_t calls = 0;
};

/// Carries a plan out with a fresh adapter, and judges it by the conformance rules as it goes.
/// With `judges` false it looks only for what is unsupported.
TrialResult try_plan(const Subject& subject, const Plan& plan, bool judges = true);

}  // namespace servosim::fuzz
