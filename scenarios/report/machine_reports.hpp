#pragma once

#include "scenarios/report/result.hpp"

namespace servosim {

std::string junit_report(std::string_view suite, const std::vector<CaseResult>& results);
std::string json_report(const std::vector<CaseResult>& results);

}  // namespace servosim
