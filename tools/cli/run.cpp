#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

/// What selects just this case, when its file is run alone.
std::string only_option(const std::vector<Case>& cases, std::size_t index) {
  const Case& own = cases[index];
  if (!own.is_one_of_several) return "";
  return " --only " + shell_word(replaced(own.unique_name, fmt::format(" ({})", own.file), ""));
}

int run(const Invocation& invocation) {
  const std::vector<Case> cases =
      select(load_cases(invocation.arguments, bus_overrides(invocation)), selection_of(invocation));
  for (const Case& each : cases) {
    if (invocation.command.empty() && !each.needs_program.empty()) throw InputError("{}", each.needs_program);
  }

  std::size_t told = 0;
  const auto results = run_and_report(
      invocation, "servosim run", cases, {[&](CaseResult& result) {
        const std::string only = only_option(cases, told++);
        result.repeat = fmt::format("{} run {}{}{}", shell_word(invocation.program), shell_word(result.file),
                                    only, repeated_options(invocation));
        const std::string reason = result.verdict == Verdict::skip ? ": " + result.problem : "";
        const bool has_details = result.verdict == Verdict::fail || result.verdict == Verdict::warn;
        return fmt::format("{}  {}\n{}", badge(result.verdict), printable(result.unique_name + reason),
                           has_details ? "" : result.notes_text());
      }});
  Time simulated{};
  for (const CaseResult& result : results) {
    simulated += result.simulated;
    if (result.verdict != Verdict::fail && result.verdict != Verdict::warn) continue;
    print(
        fmt::format("\n{}  {}\n{}", badge(result.verdict), printable(result.unique_name), result.details()));
  }
  const Tally tally(results);
  print(fmt::format("\n{} of simulated time\n{}\n", format_duration(simulated), tally.line()));
  if (std::ranges::any_of(results, &CaseResult::has_unwritten_file)) return bad_input;
  return tally[Verdict::fail] > 0 ? check_failed : all_well;
}

}  // namespace

Subcommand run_command() {
  return {
      .name = "run",
      .summary = "run scenarios",
      .argument_name = "FILE",
      .argument_help = "scenario files, or folders of them; then, if they need one, -- DRIVER...",
      .command = Subcommand::Trailing::optional,
      .options = strictness_fields() + suite_options(),
      .more_help =
          R"(DRIVER is an adapter for a scenario that has a 'call' step, and else any program, which runs freely.
The clock is virtual unless the scenario or --clock says otherwise.

Examples:
  servosim run scenarios/library --html report.html
  servosim run overheat.json --strict -- python3 controller.py {port}
  servosim run tests/ --shard 1/4 --junit results.xml -- ./adapter)",
      .run = run};
}

}  // namespace servosim::cli
