// What a driver may and may not do. `conform` builds its cases from these rules, and `fuzz` judges by them.
#pragma once

#include "emulator/control/expectation.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim::conformance {

/// The general kinds of failure. A case that has one of these leaves the name of the defect to its diagnosis.
namespace cause {
inline constexpr std::string_view port = "sets the port up wrongly";
inline constexpr std::string_view decoding = "reads or decodes a value wrongly";
inline constexpr std::string_view writing = "writes the wrong value, or to the wrong place";
inline constexpr std::string_view addressing = "reaches the wrong servo";
inline constexpr std::string_view trust = "trusts a reply that it should not";
inline constexpr std::string_view recovery = "loses step after a fault";
inline constexpr std::string_view timing = "ignores timing";
inline constexpr std::string_view adapter = "assumes one kind of adapter";
inline constexpr std::string_view status = "mishandles a servo's status";
inline constexpr std::string_view settings = "destroys settings";
/// What a step says of a failure if its case says nothing more exact.
inline constexpr std::string_view wrong_answer = "a wrong value, or an error on a clean line";
inline constexpr std::array all{port,     decoding, writing, addressing, trust,
                                recovery, timing,   adapter, status,     settings};
}  // namespace cause

namespace policy {

/// How long a fault lasts after the call that it hit, if it holds bytes back for `lateness` and a device is
/// busy for `busy_for`. The line must have been idle for 100 ms, and the rest is for the bytes themselves.
constexpr Duration time_to_pass(Duration lateness = {}, Duration busy_for = {}) {
  return busy_for + lateness + 150ms;
}

/// After a fault has passed, or a servo was absent, so many calls may still give anything.
inline constexpr int calls_forgiven = 1;

/// No manual gives the boot time, so a driver needs to wait only this long.
inline constexpr Duration shortest_boot = 4ms;

/// A call that a fault or a servo's trouble has hit may report an error. It must not give a wrong value.
inline Expectation right_answer(Wanted truth, bool is_excused) {
  Expectation right = wants(std::move(truth));
  return is_excused ? std::move(right).or_else({{"ok", false}}) : right;
}
inline Expectation an_error() { return wants({"ok", false}); }
inline Expectation any_answer() { return wants({"ok", std::vector<Wanted::Choice>{true, false}}); }

/// Rules about the port's settings. A driver that breaks one does so in every case.
inline constexpr std::array port_rules{&rule::port_not_raw, &rule::port_not_configured};

/// Whether a finding of the monitor fails a driver.
constexpr bool counts_against_driver(const Rule& broken) {
  return broken.severity == Severity::error || std::ranges::count(port_rules, &broken) > 0;
}

/// Rules that a driver can break by writing back data that it could not know to be damaged.
inline constexpr std::array bad_data_rules{&rule::calibration_changed, &rule::value_out_of_range,
                                           &rule::malformed_packet};

}  // namespace policy
}  // namespace servosim::conformance
