#include "scenarios/runner/suite.hpp"

#include <fnmatch.h>

#include <atomic>
#include <filesystem>
#include <mutex>
#include <thread>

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
  std::atomic<std::size_t> next = 0;
  std::size_t told = 0;
  std::exception_ptr failure;
  std::mutex mutex;
  const auto work = [&] {
    try {
      for (std::size_t i = next++; i < scenarios.size(); i = next++) {
        results[i] = run_case(scenarios[i], options);
        const std::scoped_lock lock(mutex);
        finished[i] = true;
        for (; told < finished.size() && finished[told]; ++told) on_result(results[told]);
      }
    } catch (...) {
      const std::scoped_lock lock(mutex);
      failure = std::current_exception();
      next = scenarios.size();
    }
  };
  {
    std::vector<std::jthread> helpers(std::min(jobs, scenarios.size()) - 1);
    for (std::jthread& helper : helpers) helper = std::jthread(work);
    work();
  }
  if (failure) std::rethrow_exception(failure);
  return results;
}

}  // namespace servosim
