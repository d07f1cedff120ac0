#include <atomic>
#include <csignal>
#include <filesystem>

#include "fuzz/driver/campaign.hpp"
#include "fuzz/families.hpp"
#include "scenarios/conformance/survey.hpp"
#include "scenarios/families.hpp"
#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

constexpr std::size_t default_runs = 200;

std::atomic<bool> interrupted = false;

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

std::string file_name(const std::string& key) {
  std::string name;
  for (const char letter : lower_case(key)) {
    const bool plain = std::isalnum(static_cast<unsigned char>(letter)) != 0 || letter == '_';
    if (plain || !name.ends_with('-')) name += plain ? letter : '-';
  }
  return name + ".json";
}

/// Saves the finding, and runs the saved file to show it.
std::string report(const Invocation& invocation, const fuzz::Subject& subject, const fuzz::Failure& failure,
                   const std::filesystem::path& folder) {
  const std::string path = (folder / file_name(failure.discovery.key())).string();
  const std::string text = fuzz::scenario_of(subject, failure);
  std::error_code ignored;
  std::filesystem::create_directories(folder, ignored);
  OutputFile(path).write(text);
  const std::string heading = fmt::format("{}  {} ({})\n", badge(Verdict::fail), failure.discovery.key(),
                                          counted(failure.discovery.steps.size(), "step"));
  CaseResult result = run_case(parse_scenarios(text, path).front(), subject.run);
  if (result.verdict != Verdict::fail)
    return fmt::format("{}{}: it did not fail again, so it depends on timing\n\n", heading, printable(path));
  Invocation rerun = invocation;
  for (const Field& option : all_options()) rerun.options.erase(std::string(option.name));
  result.repeat =
      fmt::format("{} run {}{}", shell_word(invocation.program), shell_word(path), repeated_options(rerun));
  return heading + result.details() + "\n";
}

/// The echo and the baud rate, unless the user has set them.
void adopt_drivers_terms(const RunOptions& run, BusSettings& bus, Record& options) {
  const DeviceSpec& first = bus.devices.front();
  const bool has_baud = std::ranges::any_of(bus.device_texts, [](const std::string& text) { return text.find("baud=") != std::string::npos; });
  const conformance::Profile profile = survey(*first.model, conformance::family_for(first.protocol()), run, options, has_baud ? std::optional(first.baud) : std::nullopt);
  if (profile.adapter_problem) return;
  if (profile.talks_at_open && std::ranges::count(bus.devices, 1, &DeviceSpec::id) == 0)
    say("the driver talks to ID 1 when it opens the port, and this bus has no such servo. If every call fails, add one");
  if (profile.echo != first.protocol().echoes) options.set("echo", profile.echo ? "on" : "off");
  if (profile.never_waits && !options.has("clock")) options.set("clock", "real");
  if (profile.baud == first.baud) return;
  for (std::string& text : bus.device_texts) text += fmt::format(",baud={}", profile.baud);
  bus = bus_of(bus.device_texts);
}

int fuzz_driver(const Invocation& invocation) {
  const Record& options = invocation.options;
  const std::filesystem::path folder = options.get_or<std::string>("out", "fuzz-findings");
  if (std::filesystem::exists(folder) && !std::filesystem::is_directory(folder))
    throw InputError("--out {} is not a folder", in_quotes(folder.string()));
  const Selection selection = selection_of(invocation);
  const auto time = options.get<Duration>("time");
  const auto deadline = time ? WallClock::now() + *time : WallClock::time_point::max();
  BusSettings bus = bus_of(invocation.arguments);
  check_devices(bus.devices);
  Progress progress;
  Record bus_options = bus_overrides(invocation);
  adopt_drivers_terms(run_options_of(invocation, progress), bus, bus_options);
  const fuzz::Campaign campaign{.subject = {bus, fuzz::family_for(bus.devices.front().protocol()),
                                            run_options_of(invocation, progress)},
                                .options = bus_options,
                                .seed = options.get_or<std::uint64_t>("seed", 1),
                                .runs = options.get_or("runs", time ? SIZE_MAX : default_runs),
                                .shard = selection.shard,
                                .shards = selection.shards,
                                .jobs = jobs_of(invocation),
                                .stops_at_first = options.has("first"),
                                .out_of_time = [&] { return WallClock::now() >= deadline; },
                                .interrupted = [] { return interrupted.load(); },
                                .show_progress = [&](std::string_view line) { progress.show(line); }};

  if (campaign.runs < campaign.shard)
    throw InputError("--shard {}/{} gets none of the {}", campaign.shard, campaign.shards,
                     counted(campaign.runs, "run"));
  for (const int signal : {SIGINT, SIGTERM}) std::signal(signal, [](int) { interrupted = true; });

  const fuzz::CampaignResult result = fuzz::run_campaign(campaign);
  for (const fuzz::Failure& failure : result.failures)
    progress.show("", report(invocation, campaign.subject, failure, folder));
  progress.show("", fmt::format("{} in {} and {} with seed {}; the adapter has {} of {} functions{}\n",
                                counted(result.failures.size(), "finding"), counted(result.runs, "run"),
                                counted(result.calls, "call"), campaign.seed, result.abilities,
                                result.abilities + result.unsupported, interrupted ? "; interrupted" : ""));
  return result.failures.empty() ? all_well : check_failed;
}

}  // namespace

Subcommand fuzz_command() {
  return {
      .name = "fuzz",
      .summary = "look for a scenario that a driver fails, and shrink it",
      .argument_name = "DEVICE",
      .argument_help = "the servos on the bus; then -- ADAPTER...",
      .command = Subcommand::Trailing::required,
      .options = Fields{field::integer("runs", 1, 1e12,
                                       "how many runs, over all shards; 200 unless --time is given"),
                        field::duration("time", "start no run after this much wall time"),
                        field::boolean("first", "stop at the first finding"),
                        field::text("out", "the folder for the findings, each a scenario (fuzz-findings)")} +
                 driver_options(),
      .more_help =
          R"(ADAPTER is as for 'conform'. The exit status is 1 if anything is found. Ctrl-C stops with what it has.

Examples:
  servosim fuzz rs405cb:1-2 -- python3 adapter.py
  servosim fuzz ics35:1-3 --time 10min --seed 7 --out findings -- ./adapter)",
      .run = fuzz_driver};
}

}  // namespace servosim::cli
