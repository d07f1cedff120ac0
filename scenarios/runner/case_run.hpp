#pragma once

#include "scenarios/runner/scenario.hpp"

namespace servosim {

struct RunOptions {
  std::vector<std::string> driver;  ///< empty for none
  Duration call_timeout = 5s;
  bool keeps_timeline = false;
  std::function<void(std::string_view)> notify = [](std::string_view) {};
};

/// Runs one scenario on a bus of its own, and leaves no process behind.
/// Throws InputError only for what would go wrong in every case, such as a driver that cannot be started.
CaseResult run_case(const Scenario& scenario, const RunOptions& options);

}  // namespace servosim
