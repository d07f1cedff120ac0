#include "tools/cli/open_bus.hpp"

namespace servosim::cli {

OpenBus::OpenBus(const Settings& settings)
    : simulation(settings),
      session(settings, simulation, say),
      page(settings.web ? std::optional<LivePage>(std::in_place, session, simulation, settings)
                        : std::nullopt),
      recorder(simulation, settings) {}

std::string OpenBus::announcement(bool as_json) const {
  Json ready{{"event", "ready"}, {"port", session.port_path()}, {"control", session.control_path()}};
  if (session.lasting_port_path() != session.port_path()) ready["link"] = session.lasting_port_path();
  if (const auto tcp = session.tcp_port()) ready["tcp"] = *tcp;
  if (page) ready["web"] = as_json ? Json(page->port()) : Json(page->url());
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

bool OpenBus::close(std::string_view command, const std::vector<std::string>& arguments) {
  session.stop_host();
  const std::string title = fmt::format("{} {}", command, joined({arguments.begin(), arguments.end()}, " "));
  return recorder.finish(std::string(trimmed(title))) && session.state_is_saved();
}

}  // namespace servosim::cli
