#include "fuzz/program/search.hpp"
#include "tools/cli/fuzz_common.hpp"

namespace servosim::cli {
namespace {

namespace program = fuzz::program;

/// Every run starts from the same rig, and leaves nothing behind.
Settings settings_for_runs(const Invocation& invocation) {
  Invocation own = invocation;
  own.options.erase("html");
  if (!own.options.has("clock")) own.options.add("clock", "virtual");
  const Settings given = settings_of(own);
  if (given.clock == ClockKind::manual)
    throw InputError("--program cannot go with --clock manual, since nothing would move the time");
  if (!given.state.empty())
    say("the rig's state file is not used: each run starts from the factory's settings");
  Settings settings{given.buses, given.faults, given.seed, given.clock, given.trace, given.shim};
  for (BusSettings& bus : settings.buses) {
    if (bus.alias.empty()) bus.alias = bus.link;
    bus.link.clear();
    bus.tcp.reset();
  }
  return settings;
}

std::string story_of(const program::Weakness& weakness, const CaseResult& result) {
  std::string text = fmt::format("{}  the program {} ({})\n", badge(Verdict::fail), weakness.misconduct.name,
                                 counted(weakness.plan.size(), "fault"));
  for (const auto& [time, line] : weakness.story)
    text += fmt::format("  {:9.3f} s  {}\n", to_seconds(time), printable(line));
  text += fmt::format("  {:9.3f} s  then it {}\n", to_seconds(weakness.misconduct.time),
                      printable(weakness.misconduct.story));
  if (result.verdict != Verdict::fail)
    text += "  It did not fail again, so it depends on chance or on timing\n";
  return text + fmt::format("  repeat: {}\n\n", printable(result.repeat));
}

void add_clean_run(std::vector<CaseResult>& results, const program::Subject& subject) {
  const Scenario clean{.settings = subject.settings,
                       .steps = program::steps_of({}, {.may_idle = true}, subject.length)};
  const Timeline timeline = run_case(clean, subject.run).timeline;
  for (CaseResult& result : results) {
    for (std::size_t i = 0; i < result.timeline.series.size(); ++i)
      result.timeline.series[i].clean_run = timeline.series.at(i).samples;
  }
}

std::string summary_of(const program::SearchResult& found, const fuzz::Effort& effort) {
  std::string text;
  for (const auto& [how, count] : found.gave_up)
    text += fmt::format("In {} the program gave up {}, which is not a finding\n", counted(count, "run"), how);
  return text + fmt::format("{} in {} with seed {}; {:.0f} % of the kinds of exchange were hit{}\n",
                            counted(found.weaknesses.size(), "finding"), counted(found.runs, "run"),
                            effort.seed, 100 * found.share_hit, effort.interrupted() ? "; interrupted" : "");
}

}  // namespace

int fuzz_program(const Invocation& invocation) {
  Progress progress;
  program::Subject subject{settings_for_runs(invocation), run_options_of(invocation, progress),
                           invocation.options.get_or<Duration>("for", 60s)};
  if (subject.length <= 0s) throw InputError("--for must be more than 0s");
  if (invocation.options.has("call-timeout"))
    throw InputError("--call-timeout is for an adapter, so it cannot go with --program");
  const fuzz::Effort effort = effort_of(invocation, progress);
  subject.run.is_stopped = effort.interrupted;
  Reports reports(invocation);
  progress.show("running on a clean line");
  program::Baseline baseline = find_baseline(subject, invocation.options.get_or("goal-margin", 10.0) / 100);
  if (baseline.failure && !effort.interrupted()) {
    const CaseResult failure{.name = "the clean run",
                             .verdict = Verdict::fail,
                             .problem = *baseline.failure,
                             .log = baseline.run.log};
    reports.write("servosim fuzz", {failure});
    progress.show(
        "", fmt::format("{}  the program fails on a clean line, so it was not fuzzed: {}\n{}\n",
                        badge(Verdict::fail), printable(failure.problem), printable(failure.log, true)));
    return check_failed;
  }
  if (invocation.options.has("must-survive")) baseline.limits.must_survive = true;
  for (const Finding& finding : baseline.run.findings)
    progress.show("", fmt::format("{}  on a clean line: {}\n", badge(Verdict::warn),
                                  printable(describe_finding(finding))));
  if (baseline.varies && !effort.interrupted())
    progress.say_once(
        "the program's clean runs differ from each other, so servosim compares only what is the same in "
        "them, and a finding may not repeat");
  const program::SearchResult found =
      effort.interrupted() ? program::SearchResult{} : search(subject, baseline, effort);
  std::vector<CaseResult> results;
  for (const program::Weakness& weakness : found.weaknesses) {
    results.push_back(save_and_run(invocation, weakness.misconduct.name,
                                   scenario_of(subject, baseline, weakness), subject.run));
    progress.show("", story_of(weakness, results.back()));
  }
  if (subject.run.keeps_timeline && !results.empty()) add_clean_run(results, subject);
  reports.write("servosim fuzz", results);
  progress.show("", summary_of(found, effort));
  return results.empty() ? all_well : check_failed;
}

}  // namespace servosim::cli
