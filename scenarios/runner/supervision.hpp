#pragma once

#include "scenarios/runner/conduct.hpp"
#include "scenarios/runner/driver.hpp"

namespace servosim {

/// Lets a program run until it ends, does wrong, or has had its time. `is_stopped` ends that early.
std::optional<Misconduct> supervise(Session& session, const Driver& program, ConductLog& log,
                                    const Limits& limits, const std::function<bool()>& is_stopped);

}  // namespace servosim
