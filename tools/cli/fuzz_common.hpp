// What the fuzzers for drivers and for programs share on the command line.
#pragma once

#include "fuzz/driver/campaign.hpp"
#include "tools/cli/suite_command.hpp"

namespace servosim::cli {

/// From now on, Ctrl-C ends the search and not the program. Throws InputError.
fuzz::Effort effort_of(const Invocation& invocation, Progress& progress);

/// Saves a finding's scenario below --out, and runs the saved file. Throws InputError.
CaseResult save_and_run(const Invocation& invocation, const std::string& name, const std::string& scenario,
                        RunOptions options);

int fuzz_program(const Invocation& invocation);

}  // namespace servosim::cli
