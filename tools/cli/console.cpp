#include <csignal>
#include <thread>

#include "emulator/rig/verdict.hpp"
#include "tools/cli/open_rig.hpp"
#include "tools/console/console.hpp"

namespace servosim::cli {
namespace {

/// Runs a bus beside the prompt, which then talks to it as to any other.
class BusThread {
 public:
  explicit BusThread(Session& session) : session_(session) {
    // The thread inherits the mask, and so leaves every signal to the line editor.
    sigset_t all;
    sigset_t before;
    sigfillset(&all);
    ::pthread_sigmask(SIG_SETMASK, &all, &before);
    thread_ = std::jthread([this] { session_.run({.done = [this] { return stopped_; }}); });
    ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
  }
  ~BusThread() {
    session_.loop().post([this] { stopped_ = true; });
  }
  BusThread(const BusThread&) = delete;
  BusThread& operator=(const BusThread&) = delete;

 private:
  Session& session_;
  bool stopped_ = false;
  std::jthread thread_;
};

int attach(const Invocation& invocation, const Signals& signals) {
  const std::string path = control_path_of(invocation);
  if (path.empty())
    throw InputError(
        "'console' needs a DEVICE, --rig, or the --control PATH of a running bus; see 'servosim console "
        "--help'");
  for (const Record::Member& option : invocation.options) {
    if (option.name != "control" && option.name != "trace")
      throw InputError("--{} needs a DEVICE, because it is an option for a new bus", option.name);
  }
  return console::run(path, signals) ? all_well : bad_input;
}

int run_console(const Invocation& invocation) {
  const Signals signals{SIGINT, SIGTERM, SIGHUP};
  if (invocation.arguments.empty() && !invocation.options.has("rig")) return attach(invocation, signals);

  Settings settings = settings_of(invocation);
  settings.trace = false;  // the console shows the traffic itself
  OpenRig opened(settings);
  opened.go_without_host();
  is_terminal(STDIN_FILENO) ? print(opened.announcement(false)) : write_stderr(opened.announcement(false));
  bool understood = false;
  {
    const BusThread thread(opened.session);
    understood = console::run(opened.session.control_path(), signals);
  }
  const bool is_written = opened.close(invocation);
  bool holds = true;
  for (const Objection& objection : judge_program(opened.rig, {}, std::nullopt).objections) {
    if (objection.kind != Objection::Kind::requirement) continue;
    say(objection.text);
    holds = false;
  }
  return !is_written || !understood ? bad_input : holds ? all_well : check_failed;
}

}  // namespace

Subcommand console_command() {
  return {
      .name = "console",
      .summary = "type commands to servos by hand",
      .argument_name = "DEVICE",
      .argument_help = "the devices on its own bus; with none, it attaches to --control",
      .needs_argument = false,
      .options = with_rig_option(options_but({"as", "usb", "no-shim"})),
      .more_help =
          R"(Type 'help' at the prompt. Commands can also come from a pipe or a file; the exit status is then 2 if
any was refused, and 1 if an 'always' was broken.

)" + device_help() +
          R"(
Examples:
  servosim console rs305cr:1-2 --link /tmp/servos --web 8080
  servosim console --control /tmp/bus
  printf 'torque 1 on\nmove 1 90 2s\nwait 2s\nread 1 position\n' | servosim console rs305cr)",
      .run = run_console};
}

}  // namespace servosim::cli
