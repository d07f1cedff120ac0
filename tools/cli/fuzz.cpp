#include "fuzz/families.hpp"
#include "scenarios/conformance/survey.hpp"
#include "scenarios/families.hpp"
#include "tools/cli/fuzz_common.hpp"

namespace servosim::cli {
namespace {

void check_devices(const std::vector<DeviceSpec>& devices) {
  for (const DeviceSpec& spec : devices) {
    if (!spec.model->has_motor())
      throw InputError("{} is not a servo, and adapters have no operations for it", spec.model->name);
    if (spec.input != Input::serial)
      throw InputError("adapters have no operations for a servo that follows pulses or a radio channel");
    if (spec.baud != devices.front().baud)
      throw InputError("an adapter opens its port at one rate, so all devices need the same baud");
    if (std::ranges::count(devices, spec.id, &DeviceSpec::id) > 1)
      throw InputError("two devices have ID {}, and no driver can use either", spec.id);
  }
}

std::string story_of(const fuzz::Failure& failure, const CaseResult& result) {
  const std::string heading = fmt::format("{}  {} ({})\n", badge(Verdict::fail), failure.discovery.key(),
                                          counted(failure.discovery.steps.size(), "step"));
  if (result.verdict == Verdict::fail) return heading + result.details() + "\n";
  return fmt::format("{}{}: it did not fail again, so it depends on timing\n\n", heading,
                     printable(result.file));
}

/// The echo and the baud rate, unless the user has set them.
void adopt_drivers_terms(const RunOptions& run, BusSettings& bus, Record& options) {
  const DeviceSpec& first = bus.devices.front();
  const bool has_baud = std::ranges::any_of(
      bus.device_texts, [](const std::string& text) { return text.find("baud=") != std::string::npos; });
  const conformance::Profile profile = survey(*first.model, conformance::family_for(first.protocol()), run,
                                              options, has_baud ? std::optional(first.baud) : std::nullopt);
  if (profile.adapter_problem) return;
  if (profile.talks_at_open && std::ranges::count(bus.devices, 1, &DeviceSpec::id) == 0)
    say("the driver talks to ID 1 when it opens the port, and this bus has no such servo. If every call "
        "fails, add one");
  if (profile.echo != usually_echo(bus.devices) && !options.has("echo")) {
    options.set("echo", profile.echo ? "on" : "off");
    say(fmt::format("the driver works only {} an echo, so it is tested that way. To change that, use --echo",
                    profile.echo ? "with" : "without"));
  }
  if (profile.never_waits && !options.has("clock")) options.set("clock", "real");
  if (profile.baud == first.baud) return;
  say(fmt::format("the driver is tested at its own rate, {} baud", profile.baud));
  for (std::string& text : bus.device_texts) text += fmt::format(",baud={}", profile.baud);
  bus = bus_of(bus.device_texts);
}

int fuzz_driver(const Invocation& invocation) {
  for (const std::string_view option : {"rig", "for", "goal-margin", "must-survive"}) {
    if (invocation.options.has(option)) throw InputError("--{} needs --program", option);
  }
  if (invocation.arguments.empty()) throw InputError("'fuzz' needs a DEVICE; see 'servosim fuzz --help'");
  Catalog::usual().make_plain();
  BusSettings bus = bus_of(invocation.arguments);
  check_devices(bus.devices);
  Progress progress;
  const fuzz::Effort effort = effort_of(invocation, progress);
  Reports reports(invocation);
  Record bus_options = bus_overrides(invocation);
  const RunOptions run = run_options_of(invocation, progress);
  adopt_drivers_terms(run, bus, bus_options);
  const fuzz::Campaign campaign{
      effort, {bus, fuzz::family_for(bus.devices.front().protocol()), run}, bus_options};
  const fuzz::CampaignResult result = fuzz::run_campaign(campaign);
  std::vector<CaseResult> results;
  for (const fuzz::Failure& failure : result.failures) {
    results.push_back(
        save_and_run(invocation, failure.discovery.key(), scenario_of(campaign.subject, failure), run));
    progress.show("", story_of(failure, results.back()));
  }
  reports.write("servosim fuzz", results);
  progress.show(
      "", fmt::format("{} in {} and {} with seed {}; the adapter has {} of {} functions{}\n",
                      counted(result.failures.size(), "finding"), counted(result.runs, "run"),
                      counted(result.calls, "call"), campaign.seed, result.abilities,
                      result.abilities + result.unsupported, effort.interrupted() ? "; interrupted" : ""));
  return result.failures.empty() ? all_well : check_failed;
}

}  // namespace

Subcommand fuzz_command() {
  return {
      .name = "fuzz",
      .summary = "find the line faults that make a program or a driver fail",
      .argument_name = "DEVICE",
      .argument_help = "the servos on the bus; then -- ADAPTER..., or with --program, -- COMMAND...",
      .needs_argument = false,
      .command = Subcommand::Trailing::required,
      .options =
          with_rig_option(report_options()) +
          Fields{
              field::boolean("program", "COMMAND is any program, as for 'exec', and no adapter"),
              field::duration(
                  "for", "with --program: the simulated time of a run, unless the program ends first (60s)"),
              field::number(
                  "goal-margin", 0, 100,
                  "with --program: how far a goal may leave the clean run's range, in % of the travel (10)"),
              field::boolean("must-survive", "with --program: giving up is a finding too"),
              field::integer("runs", 1, 1e12, "how many runs, over all shards; 200 unless --time is given"),
              field::duration("time", "start no run after this much real time"),
              field::boolean("first", "stop at the first finding"),
              field::text("out", "the folder for the findings, each a scenario (fuzz-findings)")} +
          driver_options(),
      .more_help =
          R"(ADAPTER is as for 'conform'. The exit status is 1 if anything is found. Ctrl-C stops it, and keeps the findings so far.

Examples:
  servosim fuzz rs305cr:1-3 --program --for 10s -- python3 robot.py {port}
  servosim fuzz rs405cb:1-2 -- python3 adapter.py
  servosim fuzz ics35:1-3 --time 10min --seed 7 --out findings -- ./adapter)",
      .run = [](const Invocation& invocation) {
        return invocation.options.has("program") ? fuzz_program(invocation) : fuzz_driver(invocation);
      }};
}

}  // namespace servosim::cli
