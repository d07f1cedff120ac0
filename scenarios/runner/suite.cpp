#include "scenarios/runner/suite.hpp"

#include <fnmatch.h>

#include <filesystem>

#include "scenarios/runner/workers.hpp"

namespace servosim {
namespace {

bool is_named_by(const std::string& glob, const Case& each) {
  const std::filesystem::path file(each.file);
  return matches_glob(glob, each.name) || matches_glob(glob, each.unique_name) ||
         matches_glob(glob, each.file) || matches_glob(glob, file.filename().string());
}

}  // namespace

bool matches_glob(const std::string& glob, const std::string& text) {
  return glob == text || ::fnmatch(glob.c_str(), text.c_str(), 0) == 0;
}

std::vector<Case> select(std::vector<Case> cases, const Selection& selection) {
  for (const std::string& glob : selection.globs) {
    if (std::ranges::any_of(cases, [&](const Case& each) { return is_named_by(glob, each); })) continue;
    throw InputError("--only {} matches none of the {}; it must match a whole name, as '*part*' does",
                     in_quotes(glob), counted(cases.size(), "case"));
  }
  std::vector<Case> chosen;
  std::size_t matched = 0;
  for (Case& each : cases) {
    const bool wanted = selection.globs.empty() ||
                        std::ranges::any_of(selection.globs,
                                            [&](const std::string& glob) { return is_named_by(glob, each); });
    if (wanted && matched++ % selection.shards == selection.shard - 1) chosen.push_back(std::move(each));
  }
  if (chosen.empty())
    throw InputError("--shard {}/{} gets none of the {}", selection.shard, selection.shards,
                     counted(matched, "case"));
  return chosen;
}

std::vector<CaseResult> run_suite(const std::vector<Case>& cases, const RunOptions& options, std::size_t jobs,
                                  const std::function<void(CaseResult&)>& on_result) {
  std::vector<CaseResult> results(cases.size());
  std::vector<bool> finished(cases.size());
  std::size_t told = 0;
  std::mutex mutex;
  share_out(cases.size(), jobs, [&](std::size_t index) {
    results[index] = run_case(cases[index].make(), options);
    results[index].unique_name = cases[index].unique_name;
    const std::scoped_lock lock(mutex);
    finished[index] = true;
    for (; told < finished.size() && finished[told]; ++told) on_result(results[told]);
    return true;
  });
  return results;
}

}  // namespace servosim
