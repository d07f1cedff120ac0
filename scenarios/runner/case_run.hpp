#pragma once

#include "scenarios/runner/stage.hpp"

namespace servosim {

/// The step with which every scenario that has a `call` begins.
Step open_step(int line);

/// Runs one scenario on a bus of its own, and leaves no process behind.
/// Throws InputError only for what would go wrong in every case, such as a driver that cannot be started.
CaseResult run_case(const Scenario& scenario, const RunOptions& options);

}  // namespace servosim
