#include "tools/cli/open_rig.hpp"

namespace servosim::cli {

OpenRig::OpenRig(const Settings& settings)
    : rig(settings),
      session(rig, say),
      page(settings.web ? std::optional<LivePage>(std::in_place, session) : std::nullopt),
      recorder(rig) {}

void OpenRig::go_without_host() {
  session.release_time(Obstacle::no_host);
  if (std::ranges::none_of(rig.settings().buses, &BusSettings::needs_shim)) return;
  say("the rig's 'as' paths exist only for a program that 'exec' or 'run' starts. Here, use the ports below, "
      "or 'link'");
}

std::string OpenRig::announcement(bool as_json, const std::string& shim_folder) {
  Record ready{{"event", "ready"}};
  std::string text;
  const auto show = [&](std::string_view key, const Value& value) {
    text += fmt::format("{:<8} {}\n", key, printable(value.as<std::string>()));
  };
  const auto tell = [&](std::string_view key, const Value& value) {
    ready.add(key, value);
    show(key, value);
  };
  // The first bus's value stands under `key`. In a rig, those of all buses stand under `key_of_all`.
  const auto tell_of_buses = [&](std::string_view key, std::string_view key_of_all, const auto& value_of) {
    Record all;
    for (const RigBus& bus : rig.buses()) {
      const auto value = value_of(bus);
      if (!value) continue;
      if (bus.index() == 0) ready.add(key, *value);
      show(bus.name().empty() ? std::string(key) : fmt::format("{}:{}", key, bus.name()), *value);
      all.add(bus.name(), *value);
    }
    if (rig.settings().has_names() && !all.empty()) ready.add(key_of_all, nested(all));
  };
  Ports& ports = session.ports();
  tell_of_buses("port", "ports",
                [&](const RigBus& bus) { return std::optional(ports.serial(bus.index()).path()); });
  tell("control", session.control_path());
  tell_of_buses("link", "links", [&](const RigBus& bus) {
    return bus.settings().link.empty() ? std::nullopt
                                       : std::optional(ports.serial(bus.index()).lasting_path());
  });
  tell_of_buses("tcp", "tcp_ports", [&](const RigBus& bus) { return ports.tcp_number(bus.index()); });
  std::vector<std::string> stood_for;
  for (const BusSettings& bus : rig.settings().buses) {
    if (bus.needs_shim())
      stood_for.push_back(bus.alias.empty() ? bus.usb.value_or(UsbIdentity{}).text()
                                            : absolute_path(bus.alias));
  }
  if (!stood_for.empty()) ready.add("needs_shim_for", list_of_texts(stood_for));
  if (!shim_folder.empty()) tell("shim", shim_folder);
  if (page) tell("web", as_json ? Value(page->port()) : Value(page->url()));
  return as_json ? json_text(ready) + "\n" : text;
}

bool OpenRig::close(const Invocation& invocation) {
  session.stop_host();
  for (RigBus& bus : rig.buses()) {
    if (!invocation.command.empty()) bus.report(event::HostEnded{});
  }
  const std::string contents = invocation.options.get_or(
      "rig", joined({invocation.arguments.begin(), invocation.arguments.end()}, " "));
  const std::string title = invocation.command.empty()
                                ? fmt::format("servosim {} {}", invocation.subcommand, contents)
                                : joined({invocation.command.begin(), invocation.command.end()}, " ");
  return recorder.finish(title) && session.state_is_saved();
}

}  // namespace servosim::cli
