#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

void check_driver_is_given(const Scenario& scenario) {
  for (const Step* step :
       {scenario.first_step<Call>(), scenario.first_step<Exit>(), scenario.first_step<Limits>()}) {
    if (step == nullptr) continue;
    throw InputError("{}:{}: '{}' needs a driver: give its command after '--'", printable(scenario.file),
                     step->line, step->verb());
  }
}

int run(const Invocation& invocation) {
  const std::vector<Scenario> cases =
      select(load_scenarios(invocation.arguments, bus_overrides(invocation)), selection_of(invocation));
  if (invocation.command.empty()) std::ranges::for_each(cases, check_driver_is_given);
  std::size_t told = 0;
  const auto results = run_and_report(
      invocation, "servosim run", cases, {[&](CaseResult& result) {
        const std::string only = cases[told++].is_one_of_several ? " --only " + shell_word(result.name) : "";
        result.repeat = fmt::format("{} run {}{}{}", shell_word(invocation.program), shell_word(result.file),
                                    only, repeated_options(invocation));
        const std::string reason = result.verdict == Verdict::skip ? ": " + result.problem : "";
        return fmt::format("{}  {}\n", badge(result.verdict), printable(result.unique_name() + reason));
      }});
  Time simulated{};
  for (const CaseResult& result : results) {
    simulated += result.simulated;
    if (result.verdict != Verdict::fail && result.verdict != Verdict::warn) continue;
    print(fmt::format("\n{}  {}\n{}", badge(result.verdict), printable(result.unique_name()),
                      result.details()));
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
