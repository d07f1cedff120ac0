#include "emulator/io/server/host_launch.hpp"

namespace servosim {
namespace {

std::string with_named_ports(std::string word, std::string_view kind, Rig& rig,
                             const std::function<std::string(RigBus&)>& port_of) {
  const std::string opening = fmt::format("{{{}:", kind);
  for (auto at = word.find(opening); at != std::string::npos; at = word.find(opening, at + 1)) {
    const auto end = word.find('}', at);
    if (end == std::string::npos) break;
    const std::string name = word.substr(at + opening.size(), end - at - opening.size());
    // Code in the command, such as "{port: 1}" or "{port:>8}", is not meant for us.
    if (!is_bus_name(name)) continue;
    word.replace(at, end + 1 - at,
                 at_place(opening + name + "}", [&] { return port_of(rig.one_bus({.bus = name})); }));
  }
  return word;
}

}  // namespace

void tell_of_ports(Rig& rig, Ports& ports, std::vector<std::string>& command, Environment& environment) {
  const auto serial_of = [&](const RigBus& bus) { return ports.serial(bus.index()).path(); };
  const auto tcp_of = [&](const RigBus& bus) {
    if (const auto number = ports.tcp_number(bus.index())) return std::to_string(*number);
    throw InputError("the bus '{}' has no 'tcp' option", bus.name());
  };
  const bool has_tcp = ports.tcp_number(0).has_value();
  environment.set("SERVOSIM_PORT", serial_of(rig.bus()));
  if (has_tcp) environment.set("SERVOSIM_TCP", tcp_of(rig.bus()));
  for (std::string& word : command) {
    word = replaced(word, "{port}", serial_of(rig.bus()));
    if (has_tcp) word = replaced(word, "{tcp}", tcp_of(rig.bus()));
    if (rig.settings().has_names())
      word = with_named_ports(with_named_ports(word, "port", rig, serial_of), "tcp", rig, tcp_of);
  }
  for (const RigBus& bus : rig.buses()) {
    if (bus.name().empty()) continue;
    environment.set("SERVOSIM_PORT_" + variable_suffix(bus.name()), serial_of(bus));
    if (ports.tcp_number(bus.index()))
      environment.set("SERVOSIM_TCP_" + variable_suffix(bus.name()), tcp_of(bus));
  }
}

}  // namespace servosim
