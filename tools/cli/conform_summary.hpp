#pragma once

#include "scenarios/report/result.hpp"

namespace servosim::cli {

/// One example for each cause, and then a summary that fits a screen.
std::string conform_summary(const std::vector<CaseResult>& results, std::string_view drivers_terms);

}  // namespace servosim::cli
