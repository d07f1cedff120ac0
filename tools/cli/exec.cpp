#include <csignal>

#include "emulator/io/os/signals.hpp"
#include "emulator/monitor/failure_policy.hpp"
#include "tools/cli/open_rig.hpp"

namespace servosim::cli {
namespace {

constexpr Duration time_to_tidy_up = 2s;

int supervise(Session& session, const Child& child, std::optional<Duration> timeout) {
  Session::Wait wait{.done = [&] { return child.status().has_value(); }};
  if (timeout) wait.wall_limit = WallClock::now() + *timeout;
  const Session::Outcome outcome = session.run(wait);
  if (const auto status = child.status()) return *status;
  say(outcome == Session::Outcome::stuck
          ? "the host waits for ever: it reads from the port with no time-out, and nothing more will come. "
            "Stopping it"
          : fmt::format("timed out after {}. Stopping the host", format_duration(timeout.value_or(0s))));
  child.send_signal(SIGTERM);
  wait.wall_limit = WallClock::now() + time_to_tidy_up;
  while (session.run(wait) == Session::Outcome::stuck) continue;
  return timed_out;
}

void summarise(const std::vector<Finding>& findings) {
  if (findings.empty()) return;
  std::string text = fmt::format("{}, {}", counted(count_of(findings, Severity::error), "error"),
                                 counted(count_of(findings, Severity::warning), "warning"));
  for (const Severity severity : {Severity::error, Severity::warning}) {
    for (const Finding& finding : findings) {
      if (finding.rule->severity == severity) text += "\n  " + describe_finding(finding);
    }
  }
  say(text);
}

FailurePolicy policy_of(const Record& options) {
  FailurePolicy policy;
  if (options.has("strict")) policy.fail_on("error");
  for (const std::string& list : options.all_texts("fail-on"))
    at_place("--fail-on", [&] { policy.fail_on(list); });
  for (const std::string& list : options.all_texts("allow")) at_place("--allow", [&] { policy.allow(list); });
  return policy;
}

int exec(const Invocation& invocation) {
  const Settings settings = settings_of(invocation);
  const FailurePolicy policy = policy_of(invocation.options);
  const Signals signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2};
  OpenRig opened(settings);
  Session& session = opened.session;
  if (opened.page) say("the live page is at " + opened.page->url());

  int status = 0;
  try {
    const Child& child = session.start(invocation.command);
    const auto watch = signals.watch(session.loop(), [&](int signal, bool from_terminal) {
      if (!from_terminal || signal == SIGHUP) child.send_signal(signal);
    });
    status = supervise(session, child, invocation.options.get<Duration>("timeout"));
  } catch (const StartError& error) {
    say(error.what());
    return error.status;
  }
  const std::string time_summary = session.time_summary();
  const bool written = opened.close(invocation);
  if (settings.clock == ClockKind::virtual_time) say(time_summary);
  summarise(opened.rig.findings());
  if (status != 0) return status;
  Words failing;
  for (const Finding& finding : opened.rig.findings()) {
    if (policy.fails(*finding.rule) && std::ranges::count(failing, finding.rule->name) == 0)
      failing.push_back(finding.rule->name);
  }
  if (!failing.empty()) {
    say("the run fails because of " + joined(failing));
    return check_failed;
  }
  return written ? all_well : bad_input;
}

}  // namespace

Subcommand exec_command() {
  return {.name = "exec",
          .summary = "run your program with virtual servos",
          .argument_name = "DEVICE",
          .argument_help = "the devices on the bus; then -- COMMAND...",
          .needs_argument = false,
          .command = Subcommand::Trailing::required,
          .options =
              with_rig_option(all_options()) +
              Fields{field::any(
                         "fail-on",
                         "RULE,...: these findings turn status 0 into 1; also 'error', or 'warning' for all"),
                     field::any("allow", "RULE,...: these findings never fail the run"),
                     field::boolean("strict", "the same as --fail-on error"),
                     field::duration("timeout", "stop COMMAND after this much real time, with status 124")},
          .more_help =
              "{port} in COMMAND becomes the port, which is also in SERVOSIM_PORT; SERVOSIM_CONTROL is set "
              "for 'ctl'.\n"
              "In a rig, {port:legs} and SERVOSIM_PORT_LEGS give the port of the bus named legs.\n"
              "The exit status is COMMAND's.\n\n" +
              device_help() + R"(
Examples:
  servosim exec rs305cr:1 --trace -- python3 robot.py {port}
  servosim exec rs405cb:1-2 --as /dev/ttyUSB0 --clock virtual --strict -- ./robot
  servosim exec ics35:1 --fault drop,probability=0.1 --seed 7 -- ./robot {port}
  servosim exec --rig robot.json --clock virtual -- ./robot {port:hand} {port:legs})",
          .run = exec};
}

}  // namespace servosim::cli
