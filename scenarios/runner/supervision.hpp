#pragma once

#include "scenarios/runner/conduct.hpp"
#include "scenarios/runner/driver.hpp"

namespace servosim {

struct Supervision {
  std::optional<Misconduct> misconduct;
  /// How it gave up, if it did and may: "with status 1".
  std::optional<std::string> surrender;
};

/// Lets a program run until it ends, does wrong, or has had its time. `is_stopped` ends that early.
Supervision supervise(Session& session, Driver& program, ConductLog& log, const Limits& limits,
                      const std::function<bool()>& is_stopped);

}  // namespace servosim
