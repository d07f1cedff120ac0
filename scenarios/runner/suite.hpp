#pragma once

#include "scenarios/runner/case_run.hpp"

namespace servosim {

struct Selection {
  std::vector<std::string> globs;  ///< against a case's name or file; none selects all
  std::size_t shard = 1;
  std::size_t shards = 1;
};

bool matches_glob(const std::string& glob, const std::string& text);
/// Throws InputError if nothing is left, or a glob matches nothing.
std::vector<Case> select(std::vector<Case> cases, const Selection& selection);

/// Runs the cases on `jobs` threads. `on_result` is called in their order, one call at a time.
std::vector<CaseResult> run_suite(const std::vector<Case>& cases, const RunOptions& options, std::size_t jobs,
                                  const std::function<void(CaseResult&)>& on_result);

}  // namespace servosim
