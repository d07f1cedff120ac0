#include <filesystem>
#include <map>

#include "emulator/models/catalog.hpp"
#include "scenarios/conformance/conformance.hpp"
#include "scenarios/families.hpp"
#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

using conformance::WrittenCase;

void save(const std::vector<WrittenCase>& all, const std::vector<Scenario>& chosen,
          const std::string& folder) {
  for (const WrittenCase& written : all) {
    if (std::ranges::count(chosen, written.scenario.name, &Scenario::name) == 0) continue;
    const auto path = std::filesystem::path(folder) / written.scenario.file;
    std::error_code ignored;
    std::filesystem::create_directories(path.parent_path(), ignored);
    OutputFile(path.string()).write(written.text);
    print(printable(path.string()) + "\n");
  }
}

std::vector<std::string> known_failures(const Invocation& invocation, const std::vector<Scenario>& all) {
  const auto path = invocation.options.get<std::string>("known");
  if (!path) return {};
  std::vector<std::string> globs = conformance::read_known_failures(*path);
  for (const std::string& glob : globs) {
    if (std::ranges::any_of(all, [&](const Scenario& scenario) { return matches_glob(glob, scenario.name); }))
      continue;
    say(fmt::format("{}: {} matches no case of this model", *path, in_quotes(glob)));
  }
  return globs;
}

/// A known failure becomes a warning, and so does a listed case that no longer fails.
void apply_known(CaseResult& result) {
  if (result.verdict == Verdict::skip) return;
  if (result.verdict == Verdict::fail) {
    result.cause = "known failures";
    result.problem = "known failure: " + result.problem;
  } else if (result.verdict == Verdict::pass) {
    result.cause = "listed in --known, but passes";
    result.problem = "it passes now, so take it off the list";
    result.line = 1;
  }
  result.verdict = Verdict::warn;
}

/// One case in full for each cause, and a line for each of the others.
std::string grouped_by_cause(const std::vector<CaseResult>& results, Verdict verdict) {
  std::vector<std::string> causes;
  for (const CaseResult& result : results) {
    if (result.verdict == verdict && std::ranges::count(causes, result.cause) == 0)
      causes.push_back(result.cause);
  }
  std::string text;
  for (const std::string& cause : causes) {
    std::vector<const CaseResult*> group;
    for (const CaseResult& result : results) {
      if (result.verdict == verdict && result.cause == cause) group.push_back(&result);
    }
    text += fmt::format("{}  {} ({})\n", badge(verdict), cause, counted(group.size(), "case"));
    for (const CaseResult* result : group)
      text += fmt::format("      {}: {}\n", result->name, printable(result->problem));
    text += "\n" + group.front()->details() + "\n";
  }
  return text;
}

std::string skipped_by_reason(const std::vector<CaseResult>& results) {
  std::map<std::string, std::size_t> reasons;
  for (const CaseResult& result : results) {
    if (result.verdict == Verdict::skip) ++reasons[result.problem];
  }
  std::string text;
  for (const auto& [reason, count] : reasons)
    text += fmt::format("{}  {:>3}  {}\n", badge(Verdict::skip), count, printable(reason));
  return text.empty() ? text : text + "\n";
}

int judge(const Invocation& invocation, const Model& model, const std::vector<Scenario>& cases,
          const std::vector<std::string>& known) {
  if (invocation.command.empty())
    throw InputError("'conform' needs an adapter after '--'; see 'servosim conform --help'");
  const auto results = run_and_report(
      invocation, fmt::format("servosim conform {}", model.name), cases, [&](CaseResult& result) {
        result.repeat = fmt::format("{} conform {} --only {}{}", shell_word(invocation.program), model.name,
                                    result.name, repeated_options(invocation));
        if (std::ranges::any_of(known,
                                [&](const std::string& glob) { return matches_glob(glob, result.name); }))
          apply_known(result);
        return std::string();
      });
  const Tally tally(results);
  print(grouped_by_cause(results, Verdict::fail) + grouped_by_cause(results, Verdict::warn) +
        skipped_by_reason(results) + tally.line() + "\n");
  const bool all_skipped = tally[Verdict::skip] == results.size();
  if (all_skipped) say("every case was skipped, so nothing has been checked");
  return tally[Verdict::fail] > 0 || all_skipped ? check_failed : all_well;
}

int conform(const Invocation& invocation) {
  if (invocation.arguments.size() > 1)
    throw InputError("'conform' takes one MODEL, and not also {}", in_quotes(invocation.arguments[1]));
  const Model& model = find_model(invocation.arguments.front());
  const std::vector<WrittenCase> written =
      conformance::cases_for(model, conformance::family_for(*model.protocol), bus_overrides(invocation));
  std::vector<Scenario> all;
  all.reserve(written.size());
  for (const WrittenCase& each : written) all.push_back(each.scenario);
  const std::vector<std::string> known = known_failures(invocation, all);
  const std::vector<Scenario> cases = select(std::move(all), selection_of(invocation));
  if (const auto folder = invocation.options.get<std::string>("save")) {
    save(written, cases, *folder);
  } else if (invocation.options.has("list")) {
    for (const Scenario& scenario : cases)
      print(fmt::format("{:<46} {}\n", scenario.name, scenario.description));
  } else {
    return judge(invocation, model, cases, known);
  }
  return all_well;
}

}  // namespace

Subcommand conform_command() {
  return {
      .name = "conform",
      .summary = "the conformance suite: what is wrong with a driver",
      .argument_name = "MODEL",
      .argument_help = "a servo model; then -- ADAPTER...",
      .command = Subcommand::Trailing::optional,
      .options =
          Fields{field::boolean("list", "print the cases, each with its rule and source, and run none"),
                 field::text("save", "write the cases below this folder as files for 'run', and run none"),
                 field::text("known", "a file of globs, one a line: the cases that are expected to fail")} +
          suite_options(),
      .more_help =
          R"(ADAPTER is a few dozen lines around the driver; docs/conformance.md tells how to write one.
The exit status is 1 if a case fails, or if every case is skipped.

Examples:
  servosim conform rs405cb -- python3 adapter.py
  servosim conform ics35 --only 'ics/reply/*' --html report.html -- ./adapter
  servosim conform rs305cr --only futaba/reply/bad-checksum --save cases)",
      .run = conform};
}

}  // namespace servosim::cli
