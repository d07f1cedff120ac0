#pragma once

#include "scenarios/runner/stage.hpp"

namespace servosim {

/// The step that comes before the first `call` on a bus.
Step open_step(int line, const std::optional<std::string>& bus = {});

/// Runs one scenario on a rig of its own, and leaves no process behind.
/// Throws InputError only for what would go wrong in every case, such as a driver that cannot be started.
CaseResult run_case(const Scenario& scenario, const RunOptions& options);

}  // namespace servosim
