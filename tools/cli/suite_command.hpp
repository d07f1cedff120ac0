#pragma once

// What `run`, `conform` and `fuzz` share: their options, and running cases with progress and reports.

#include "scenarios/runner/suite.hpp"
#include "tools/cli/progress.hpp"
#include "tools/cli/reports.hpp"

namespace servosim::cli {

Fields driver_options();
/// Those, and selection and reports.
Fields suite_options();
std::size_t jobs_of(const Invocation& invocation);
RunOptions run_options_of(const Invocation& invocation, Progress& progress);
/// The bus options among the invocation's, which win over those of each case.
Record bus_overrides(const Invocation& invocation);
Selection selection_of(const Invocation& invocation);
/// The options and the driver with which one case runs again as it did, for the end of a command line.
std::string repeated_options(const Invocation& invocation);

/// A verdict's name, coloured if stdout is a terminal.
std::string badge(Verdict verdict);

struct SuiteHooks {
  /// Gives the text to print for it.
  std::function<std::string(CaseResult&)> on_result;
  std::function<void(RunOptions&)> adjust = [](RunOptions&) {};
  /// Before the reports are written.
  std::function<void(std::vector<CaseResult>&)> on_all = [](std::vector<CaseResult>&) {};
};

/// Runs the cases, shows progress on a terminal, and writes the reports that were asked for.
/// `on_result` may change a result before it is reported; what it returns is printed.
std::vector<CaseResult> run_and_report(const Invocation& invocation, const std::string& title,
                                       const std::vector<Case>& cases, const SuiteHooks& hooks);

}  // namespace servosim::cli
