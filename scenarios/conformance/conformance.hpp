#pragma once

#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/scenario.hpp"

namespace servosim::conformance {

/// A case, and the text of the scenario file that it is.
struct WrittenCase {
  Scenario scenario;
  std::string text;
};

/// The whole suite for a servo model. `options` are checked bus options. Each applies to all cases, except
/// those that test that option.
std::vector<WrittenCase> cases_for(const Model& model, const Family& family, const Record& options,
                                   const Profile& profile);

/// The globs of a `--known` file: one a line, and # starts a comment. Throws InputError.
std::vector<std::string> read_known_failures(const std::string& path);

}  // namespace servosim::conformance
