#include "scenarios/runner/suite.hpp"

#include <fnmatch.h>

#include <filesystem>

#include "scenarios/runner/workers.hpp"

namespace servosim {
namespace {

bool is_named_by(const std::string& glob, const Scenario& scenario) {
  const std::filesystem::path file(scenario.file);
  return matches_glob(glob, scenario.name) || matches_glob(glob, scenario.file) ||
         matches_glob(glob, file.filename().string());
}

}  // namespace

bool matches_glob(const std::string& glob, const std::string& text) {
  return glob == text || ::fnmatch(glob.c_str(), text.c_str(), 0) == 0;
}

std::vector<Scenario> select(std::vector<Scenario> scenarios, const Selection& selection) {
  for (const std::string& glob : selection.globs) {
    if (std::ranges::any_of(scenarios, [&](const Scenario& scenario) { return is_named_by(glob, scenario); }))
      continue;
    throw InputError("--only {} matches none of the {}; it must match a whole name, as '*part*' does",
                     in_quotes(glob), counted(scenarios.size(), "case"));
  }
  std::vector<Scenario> chosen;
  std::size_t matched = 0;
  for (Scenario& scenario : scenarios) {
    const bool wanted =
        selection.globs.empty() || std::ranges::any_of(selection.globs, [&](const std::string& glob) {
          return is_named_by(glob, scenario);
        });
    if (wanted && matched++ % selection.shards == selection.shard - 1) chosen.push_back(std::move(scenario));
  }
  if (chosen.empty())
    throw InputError("--shard {}/{} gets none of the {}", selection.shard, selection.shards,
                     counted(matched, "case"));
  return chosen;
}

std::vector<CaseResult> run_suite(const std::vector<Scenario>& scenarios, const RunOptions& options,
                                  std::size_t jobs, const std::function<void(CaseResult&)>& on_result) {
  std::vector<CaseResult> results(scenarios.size());
  std::vector<bool> finished(scenarios.size());
  std::size_t told = 0;
  std::mutex mutex;
  share_out(scenarios.size(), jobs, [&](std::size_t index) {
    results[index] = run_case(scenarios[index], options);
    const std::scoped_lock lock(mutex);
    finished[index] = true;
    for (; told < finished.size() && finished[told]; ++told) on_result(results[told]);
    return true;
  });
  return results;
}

}  // namespace servosim
