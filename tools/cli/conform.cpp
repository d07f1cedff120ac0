#include <fmt/ranges.h>

#include <filesystem>

#include "emulator/models/catalog.hpp"
#include "scenarios/conformance/causes.hpp"
#include "scenarios/conformance/conformance.hpp"
#include "scenarios/conformance/diagnosis.hpp"
#include "scenarios/conformance/survey.hpp"
#include "scenarios/families.hpp"
#include "tools/cli/conform_summary.hpp"
#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

using conformance::Profile;
using conformance::WrittenCase;

void save(const std::vector<WrittenCase>& all, const std::vector<Case>& chosen, const std::string& folder) {
  for (const WrittenCase& written : all) {
    if (std::ranges::count(chosen, written.scenario.name, &Case::name) == 0) continue;
    const auto path = std::filesystem::path(folder) / written.scenario.file;
    std::error_code ignored;
    std::filesystem::create_directories(path.parent_path(), ignored);
    OutputFile(path.string()).write(written.text);
    print(printable(path.string()) + "\n");
  }
}

std::vector<std::string> known_failures(const Invocation& invocation, const std::vector<Case>& all) {
  const auto path = invocation.options.get<std::string>("known");
  if (!path) return {};
  std::vector<std::string> globs = conformance::read_known_failures(*path);
  for (const std::string& glob : globs) {
    if (std::ranges::any_of(all, [&](const Case& each) { return matches_glob(glob, each.name); })) continue;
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

/// A whole suite of which fewer cases than this apply has shown next to nothing.
constexpr std::size_t fewest_judged = 10;

int judge(const Invocation& invocation, const Model& model, const Profile& profile,
          const std::vector<Case>& cases, const std::vector<std::string>& known) {
  const conformance::Family& family = conformance::family_for(*model.protocol);
  const auto adjust = [&](RunOptions& options) {
    options.explain = [&](CaseResult& result, const Observed& observed) {
      diagnose(result, observed, family, profile);
    };
  };
  const auto finish = [&](std::vector<CaseResult>& results) {
    conformance::name_causes(results);
    for (CaseResult& result : results) {
      result.repeat = fmt::format("{} conform {} --only {}{}", shell_word(invocation.program), model.name,
                                  result.name, repeated_options(invocation));
      if (std::ranges::any_of(known,
                              [&](const std::string& glob) { return matches_glob(glob, result.name); }))
        apply_known(result);
    }
  };
  const auto results = run_and_report(invocation, fmt::format("servosim conform {}", model.name), cases,
                                      {[](CaseResult&) { return ""; }, adjust, finish});
  print(conform_summary(results, profile.describe(model)));
  const Tally tally(results);
  const std::size_t judged = results.size() - tally[Verdict::skip];
  const bool is_whole = !invocation.options.has("only") && !invocation.options.has("shard");
  const bool is_too_little =
      judged == 0 || (is_whole && (judged < fewest_judged ||
                                   std::ranges::none_of(profile.functions, &CallRecord::has_sent)));
  if (is_too_little)
    say(judged == 0 ? "every case was skipped, so nothing has been checked"
                    : "next to nothing has been checked, so the driver does not pass. Add more of the "
                      "driver's functions to the adapter");
  return tally[Verdict::fail] > 0 || is_too_little ? check_failed : all_well;
}

/// It is said once, and as the adapter's.
int report_broken_adapter(const Invocation& invocation, const Model& model, const std::string& problem) {
  const std::size_t first_line = std::min(problem.find('\n'), problem.size());
  const CaseResult failure{.name = lower_case(model.protocol->name) + "/adapter",
                           .file = "adapter",
                           .cause = problem.substr(0, first_line),
                           .verdict = Verdict::fail,
                           .line = 1,
                           .problem = problem.substr(0, first_line),
                           .log = problem.substr(first_line)};
  Reports(invocation).write(fmt::format("servosim conform {}", model.name), {failure});
  print(fmt::format("{}  {}\nNo case was run.\n", badge(Verdict::fail), printable(problem, true)));
  return check_failed;
}

Profile profile_of(const Invocation& invocation, const Model& model) {
  const auto baud = invocation.options.get<int>("baud");
  if (baud && std::ranges::count(model.baud_rates, *baud) == 0)
    throw InputError("--baud {}: the {} has {}", *baud, model.name, fmt::join(model.baud_rates, ", "));
  const Record options = bus_overrides(invocation);
  if (invocation.command.empty())
    return {.baud = baud.value_or(conformance::usual_baud),
            .echo = options.has("echo") ? options.has("echo", "on") : model.echoes()};
  Progress progress;
  progress.show("finding out what the driver can do");
  RunOptions run = run_options_of(invocation, progress);
  run.notify = [](std::string_view) {};
  return survey(model, conformance::family_for(*model.protocol), run, options, baud);
}

int conform(const Invocation& invocation) {
  if (invocation.arguments.size() > 1)
    throw InputError("'conform' takes one MODEL, and not also {}", in_quotes(invocation.arguments[1]));
  Catalog::usual().make_plain();
  const Model& model = find_model(invocation.arguments.front());
  if (!model.has_motor()) throw InputError("{} is not a servo, and has no conformance suite", model.name);
  const Profile profile = profile_of(invocation, model);
  const std::vector<WrittenCase> written = conformance::cases_for(
      model, conformance::family_for(*model.protocol), bus_overrides(invocation), profile);
  std::vector<Case> all;
  all.reserve(written.size());
  for (const WrittenCase& each : written) all.push_back(case_of(each.scenario));
  const std::vector<std::string> known = known_failures(invocation, all);
  const std::vector<Case> cases = select(std::move(all), selection_of(invocation));
  if (const auto folder = invocation.options.get<std::string>("save")) {
    save(written, cases, *folder);
  } else if (invocation.options.has("list")) {
    for (const Case& each : cases) print(fmt::format("{:<46} {}\n", each.name, each.make().description));
  } else if (invocation.command.empty()) {
    throw InputError("'conform' needs an adapter after '--'; see 'servosim conform --help'");
  } else {
    return profile.adapter_problem ? report_broken_adapter(invocation, model, *profile.adapter_problem)
                                   : judge(invocation, model, profile, cases, known);
  }
  return all_well;
}

}  // namespace

Subcommand conform_command() {
  return {
      .name = "conform",
      .summary = "test a driver, and name its defects",
      .argument_name = "MODEL",
      .argument_help = "a servo model; then -- ADAPTER...",
      .command = Subcommand::Trailing::optional,
      .options =
          Fields{field::boolean("list", "print the cases, each with its rule and source, and run none"),
                 field::text("save", "write the cases below this folder as files for 'run', and run none"),
                 field::integer("baud", 1, 1e7, "test at this rate; by default, at one that the driver has"),
                 field::text("known", "a file of globs, one a line: the cases that are expected to fail")} +
          suite_options(),
      .more_help =
          R"(ADAPTER is a few dozen lines around the driver; docs/conformance.md tells how to write one.
The exit status is 1 if a case fails, or if almost nothing could be checked.

Examples:
  servosim conform rs405cb -- python3 adapter.py
  servosim conform ics35 --only 'ics/reply/*' --html report.html -- ./adapter
  servosim conform rs305cr --only futaba/reply/bad-checksum --save cases)",
      .run = conform};
}

}  // namespace servosim::cli
