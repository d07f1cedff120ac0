#include <csignal>

#include "emulator/io/session.hpp"
#include "emulator/io/signals.hpp"
#include "scenarios/report/recorder.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

std::string announcement(const Session& session, const Settings& settings, bool as_json) {
  Json ready{{"event", "ready"}, {"port", session.port_path()}, {"control", session.control_path()}};
  if (!settings.link.empty()) ready["link"] = session.lasting_port_path();
  if (const auto tcp = session.tcp_port()) ready["tcp"] = *tcp;
  if (as_json) return dump(ready) + "\n";
  std::string text;
  ready.erase("event");
  for (const auto& item : ready.items()) {
    text += fmt::format(
        "{:<8} {}\n", item.key(),
        printable(item.value().is_string() ? item.value().get<std::string>() : dump(item.value())));
  }
  return text;
}

int serve(const Invocation& invocation) {
  const Settings settings = settings_of(invocation);
  const Signals signals{SIGINT, SIGTERM, SIGHUP};
  Simulation simulation(settings);
  Session session(settings, simulation, say);
  Recorder recorder(simulation, settings);
  session.release_time("'serve' starts no host to load the shim into");
  if (!settings.trace) {
    simulation.findings().listen_for_first([](const Finding& finding) { say(describe_finding(finding)); });
  }

  bool stopped = false;
  const auto watch = signals.watch(session.loop(), [&](int, bool) { stopped = true; });
  print(announcement(session, settings, invocation.options.contains("json")));
  session.run({.done = [&] { return stopped; }});
  session.stop_host();
  const bool recorded = recorder.finish(
      "servosim serve " + joined({invocation.arguments.begin(), invocation.arguments.end()}, " "));
  return recorded && session.state_is_saved() ? all_well : bad_input;
}

}  // namespace

Subcommand serve_command() {
  return {.name = "serve",
          .summary = "a bus on a pseudo-terminal, until stopped",
          .argument_name = "DEVICE",
          .argument_help = "the devices on the bus",
          .options = bus_options_but({"as", "no-shim"}) +
                     Fields{field::boolean("json", "say where the port is as one line of JSON")},
          .more_help = device_help() + R"(
Examples:
  servosim serve rs305cr:1-3 --link /tmp/servos --trace
  servosim serve ics35:0 ics35:1,name=knee --clock manual --json
  servosim serve lj9da41,position=-10 --state servos.json --tcp 7000)",
          .run = serve};
}

}  // namespace servosim::cli
