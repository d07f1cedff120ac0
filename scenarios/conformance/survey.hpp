#pragma once

#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/stage.hpp"

namespace servosim::conformance {

/// Finds out what a driver can do, by trying it on a clean line. `options` are checked bus options. Their
/// `echo`, and `baud`, are taken as they are. Throws InputError if the adapter cannot be started.
Profile survey(const Model& model, const Family& family, const RunOptions& run, const Record& options,
               std::optional<int> baud);

}  // namespace servosim::conformance
