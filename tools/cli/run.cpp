#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

void check_driver_is_given(const Scenario& scenario) {
  for (const std::string_view verb : {"call", "exit"}) {
    if (const Step* step = scenario.find_step(verb)) {
      throw InputError("{}:{}: '{}' needs a driver: give its command after '--'", printable(scenario.file),
                       step->line, verb);
    }
  }
}

int run(const Invocation& invocation) {
  const std::vector<Scenario> cases =
      select(load_scenarios(invocation.arguments, bus_overrides(invocation)), selection_of(invocation));
  if (invocation.command.empty()) std::ranges::for_each(cases, check_driver_is_given);
  const auto results = run_and_report(invocation, "servosim run", cases, [&](CaseResult& result) {
    result.repeat = fmt::format("{} run {}{}", shell_word(invocation.program), shell_word(result.file),
                                repeated_options(invocation));
    const std::string reason = result.verdict == Verdict::skip ? ": " + result.problem : "";
    return fmt::format("{}  {}\n", badge(result.verdict), printable(result.name + reason));
  });
  Time simulated{};
  for (const CaseResult& result : results) {
    simulated += result.simulated;
    if (result.verdict != Verdict::fail && result.verdict != Verdict::warn) continue;
    print(fmt::format("\n{}  {}\n{}", badge(result.verdict), printable(result.name), result.details()));
  }
  const Tally tally(results);
  print(fmt::format("\n{} of simulated time\n{}\n", format_duration(simulated), tally.line()));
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
      .options = suite_options(),
      .more_help =
          R"(DRIVER is an adapter for a scenario that has a 'call' step, and else any program, which runs freely.
The clock is virtual unless the scenario or --clock says otherwise.

Examples:
  servosim run scenarios/library --html report.html
  servosim run overheat.json -- python3 controller.py {port}
  servosim run tests/ --shard 1/4 --junit results.xml -- ./adapter)",
      .run = run};
}

}  // namespace servosim::cli
