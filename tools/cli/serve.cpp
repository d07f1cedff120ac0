#include <csignal>

#include <sys/syscall.h>
#include "emulator/io/os/signals.hpp"
#include "tools/cli/open_rig.hpp"

namespace servosim::cli {
namespace {

/// Readable once the process of --owner has ended. Before Linux 5.3 there is no such descriptor.
Fd watch_owner(const Invocation& invocation) {
  const auto owner = invocation.options.get<int>("owner");
  Fd watch(owner ? static_cast<int>(::syscall(SYS_pidfd_open, *owner, 0)) : -1);
  if (owner && !watch && errno == ESRCH) throw InputError("--owner: process {}: {}", *owner, errno_text());
  return watch;
}

int serve(const Invocation& invocation) {
  const Settings settings = settings_of(invocation);
  const auto host = invocation.options.get<int>("shim-for");
  for (const std::string_view option : {"as", "usb"}) {
    if (!host && invocation.options.has(option))
      throw InputError("--{} needs the shim, so use 'exec'. With 'serve', --link gives the port a fixed path",
                       option);
  }
  if (host && ::kill(*host, 0) != 0) throw InputError("--shim-for: process {}: {}", *host, errno_text());
  const Signals signals{SIGINT, SIGTERM, SIGHUP};
  OpenRig opened(settings);
  const std::string shim_folder = host ? opened.session.adopt(*host) : "";
  if (!host) opened.go_without_host();
  for (RigBus& bus : opened.rig.buses()) {
    if (!settings.trace)
      bus.findings().listen_for_first([](const Finding& finding) { say(describe_finding(finding)); });
  }

  bool stopped = false;
  const auto watch = signals.watch(opened.session.loop(), [&](int, bool) { stopped = true; });
  const Fd owner = watch_owner(invocation);
  const auto owner_watch =
      owner ? std::make_unique<Watch>(opened.session.loop(), owner.get(), [&] { stopped = true; }) : nullptr;
  print(opened.announcement(invocation.options.has("json"), shim_folder));
  while (opened.session.run({.done = [&] { return stopped; }}) == Session::Outcome::stuck) {
    say("the host waits for ever: it reads from the port with no time-out, and nothing more will come. "
        "Unplugging the port for 1 s");
    for (const RigBus& bus : opened.rig.buses()) opened.session.ports().serial(bus.index()).unplug(1s);
  }
  return opened.close(invocation) ? all_well : bad_input;
}

}  // namespace

Subcommand serve_command() {
  return {
      .name = "serve",
      .summary = "run virtual servos on a serial port, until you stop it",
      .argument_name = "DEVICE",
      .argument_help = "the devices on the bus",
      .needs_argument = false,
      .options = with_rig_option(options_but({"no-shim"})) +
                 Fields{field::boolean("json", "say where the port is as one line of JSON"),
                        field::integer("owner", 1, INT32_MAX, "stop when this process ends"),
                        field::integer(
                            "shim-for", 1, INT32_MAX,
                            "for the pytest plugin: the host is this process, which has loaded the shim")},
      .more_help = device_help() + R"(
Examples:
  servosim serve rs305cr:1-3 --link /tmp/servos --trace
  servosim serve ics35:0 ics35:1,name=knee --clock manual --json
  servosim serve lj9da41,position=-10 --state servos.json --tcp 7000
  servosim serve --rig robot.json --web 8080)",
      .run = serve};
}

}  // namespace servosim::cli
