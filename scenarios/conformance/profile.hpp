#pragma once

#include "scenarios/runner/call_log.hpp"

namespace servosim::conformance {

inline constexpr int usual_baud = 115200;

/// What a driver can do, and on which terms it is tested.
struct Profile {
  /// One call of each function that it has, on a clean line. Empty if no driver was asked: it then has all.
  std::vector<CallRecord> functions;
  std::vector<int> baud_rates;  ///< at which it opens its port
  int baud = usual_baud;
  bool echo = false;
  bool talks_at_open = false;  ///< to the servo with ID 1
  bool is_on_uart = false;
  bool needs_prepared_port = false;            ///< it leaves the port's flags or rate as it finds them
  bool never_waits = false;                    ///< a thread of it spins, so virtual time would stand
  std::optional<std::string> adapter_problem;  ///< why nothing can be tested

  /// Of the function that `call` uses, whatever its servo and values. Null if it has none, or was not asked.
  const CallRecord* find(const Call& call) const;
  bool has(const Call& call) const { return functions.empty() || find(call) != nullptr; }
  /// The first that it has, or else the first of all.
  const Call& first_of(const std::vector<Call>& calls) const;
  bool leaves_wait_to_caller(const Call& call) const;
  /// A few lines for people.
  std::string describe(const Model& model) const;
};

}  // namespace servosim::conformance
