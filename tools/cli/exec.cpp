#include <csignal>

#include "emulator/io/os/signals.hpp"
#include "emulator/rig/verdict.hpp"
#include "tools/cli/open_rig.hpp"

namespace servosim::cli {
namespace {

constexpr Duration time_to_tidy_up = 2s;
/// After a SIGTERM from outside, the host may want to put its robot to rest.
constexpr Duration time_to_shut_down = 10s;

/// Runs the host to its end, or stops it.
class Execution {
 public:
  Execution(Session& session, const Child& child)
      : session_(session), child_(child), alarm_(session.loop()) {}

  void pass_on(int signal, bool from_terminal) {
    if (!from_terminal || signal == SIGHUP) child_.send_signal(signal);
    if (signal != SIGTERM) return;
    killed_at_ = std::min(killed_at_, WallClock::now() + time_to_shut_down);
    alarm_.expire_by(killed_at_);
  }

  /// Gives the status for `exec`.
  int run(std::optional<Duration> length, std::optional<Duration> timeout) {
    const Time end = length.value_or(never);
    const auto is_over = [&] {
      return child_.status() || session_.rig().now() >= end || WallClock::now() >= killed_at_;
    };
    // With a horizon, the manual clock would run by itself.
    const Session::Outcome outcome =
        session_.run({.done = is_over,
                      .horizon = session_.clock() == ClockKind::manual ? never : end,
                      .wall_limit = timeout ? WallClock::now() + *timeout : WallClock::time_point::max(),
                      .stuck = Session::Wait::Stuck::at_port});
    if (const auto status = child_.status()) return *status;
    session_.excuse_host();
    if (WallClock::now() >= killed_at_) {
      say(fmt::format("the host has not ended {} after SIGTERM. Killing it",
                      format_duration(time_to_shut_down)));
      return 128 + SIGTERM;
    }
    const bool has_had_its_time = outcome != Session::Outcome::stuck && session_.rig().now() >= end;
    if (!has_had_its_time)
      say(outcome == Session::Outcome::stuck
              ? "the host waits for ever: it reads from the port with no time-out, and nothing more will "
                "come. "
                "Stopping it"
              : fmt::format("timed out after {}. Stopping the host", format_duration(timeout.value_or(0s))));
    stop();
    return has_had_its_time ? all_well : timed_out;
  }

 private:
  void stop() {
    child_.send_signal(SIGTERM);
    const bool is_virtual = session_.clock() == ClockKind::virtual_time;
    const Session::Wait wait{.done = [&] { return child_.status().has_value(); },
                             .horizon = is_virtual ? session_.rig().now() + time_to_shut_down : never,
                             .wall_limit = WallClock::now() + time_to_tidy_up};
    while (session_.run(wait) == Session::Outcome::stuck) continue;
  }

  Session& session_;
  const Child& child_;
  Timer alarm_;
  WallClock::time_point killed_at_ = WallClock::time_point::max();
};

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

/// Says why not, if the summary does not show that.
bool has_done_its_job(Rig& rig, const Strictness& strictness) {
  const Judgement judgement = judge_program(rig, Demands::without_scenario(strictness), Ending{0});
  Words failing;
  for (const Objection& objection : judgement.objections) {
    if (objection.rule == nullptr) {
      say(objection.text);
    } else if (objection.verdict == Verdict::fail && std::ranges::count(failing, objection.rule->name) == 0) {
      failing.push_back(objection.rule->name);
    }
  }
  // The notices have been said, and the errors are in the summary.
  for (const std::string& note : judgement.notes) {
    if (std::ranges::count(rig.notices, note) == 0 && !note.starts_with(severity_name(Severity::error)))
      say(note);
  }
  if (!failing.empty()) say("the run fails because of " + joined(failing));
  return judgement.verdict() != Verdict::fail;
}

int exec(const Invocation& invocation) {
  const Settings settings = settings_of(invocation);
  const Strictness strictness = read_strictness(invocation.options);
  const auto length = invocation.options.get<Duration>("for");
  if (length <= 0s && length) throw InputError("--for must be more than 0s");
  const Signals signals{SIGINT, SIGTERM, SIGHUP, SIGQUIT, SIGUSR1, SIGUSR2};
  OpenRig opened(settings);
  Session& session = opened.session;
  if (opened.page) say("the live page is at " + opened.page->url());

  int status = 0;
  try {
    Execution execution(session, session.start(invocation.command));
    const auto watch = signals.watch(session.loop(), std::bind_front(&Execution::pass_on, &execution));
    status = execution.run(length, invocation.options.get<Duration>("timeout"));
  } catch (const StartError& error) {
    say(error.what());
    return error.status;
  }
  const std::string time_summary = session.time_summary();
  const bool written = opened.close(invocation);
  if (settings.clock == ClockKind::virtual_time) say(time_summary);
  summarise(opened.rig.findings());
  if (status != 0) return status;
  const bool is_well = has_done_its_job(opened.rig, strictness);
  return !written ? bad_input : is_well ? all_well : check_failed;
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
              with_rig_option(all_options()) + strictness_fields() +
              Fields{field::duration(
                         "for", "stop COMMAND after this much of the rig's time, as if it had ended well"),
                     field::duration("timeout", "stop COMMAND after this much real time, with status 124")},
          .more_help =
              "{port} in COMMAND becomes the port, which is also in SERVOSIM_PORT; SERVOSIM_CONTROL is set "
              "for 'ctl'.\n"
              "In a rig, {port:legs} and SERVOSIM_PORT_LEGS give the port of the bus named legs.\n"
              "The exit status is COMMAND's.\n\n" +
              device_help() + R"(
Examples:
  servosim exec rs305cr:1 --trace -- python3 robot.py {port}
  servosim exec rs405cb:1-2 --as /dev/ttyUSB0 --clock virtual --strict --fail-on never-heard -- ./robot
  servosim exec ics35:1 --fault drop,probability=0.1 --seed 7 -- ./robot {port}
  servosim exec --rig robot.json --clock virtual -- ./robot {port:hand} {port:legs})",
          .run = exec};
}

}  // namespace servosim::cli
