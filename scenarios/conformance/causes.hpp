// Gives the cases that fail for one defect one cause.
#pragma once

#include "scenarios/report/result.hpp"

namespace servosim::conformance {

/// Sets the `cause` of each diagnosed result, from what all of them show.
void name_causes(std::vector<CaseResult>& results);

struct Group {
  Verdict verdict;
  std::string cause;
  std::vector<const CaseResult*> cases;  ///< the clearest first
};

/// The failures, and then the warnings, each with the worst first.
std::vector<Group> group_by_cause(const std::vector<CaseResult>& results);

}  // namespace servosim::conformance
