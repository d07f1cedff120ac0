#pragma once

#include "scenarios/report/result.hpp"

namespace servosim {

// Both pages are whole in one file, and hold no script.

std::string results_page(std::string_view title, const std::vector<CaseResult>& results);
std::string session_page(std::string_view title, const std::vector<Finding>& findings,
                         const Timeline& timeline);

}  // namespace servosim
