#include "tools/cli/subcommand.hpp"

#include <cstdio>

#include "emulator/control/device_spec.hpp"
#include "emulator/devices/catalog.hpp"

namespace servosim::cli {
namespace {

Fields bus_options_where(const Words& names, bool listed) {
  Fields fields = bus_options();
  std::erase_if(fields,
                [&](const Field& field) { return (std::ranges::count(names, field.name) > 0) != listed; });
  return fields;
}

}  // namespace

Fields bus_options_among(const Words& names) { return bus_options_where(names, true); }
Fields bus_options_but(const Words& names) { return bus_options_where(names, false); }

Settings settings_of(const Invocation& invocation) {
  Settings settings{.devices = parse_devices(invocation.arguments)};
  apply_bus_options(invocation.options, settings);
  if (invocation.options.contains("listen") && !settings.tcp && !settings.web)
    throw InputError("--listen has no effect without --tcp or --web");
  return settings;
}

std::string control_path_of(const Invocation& invocation) {
  const char* inherited = std::getenv("SERVOSIM_CONTROL");
  return invocation.options.value("control", inherited == nullptr ? "" : inherited);
}

std::string device_help() {
  std::string text =
      "A DEVICE is MODEL[:ID[-ID]][,option=value]... Every model takes the options name and baud, and a\n"
      "servo takes position, jam, load, inertia, temperature, ambient and voltage. Models, with their own:\n";
  for (const Model* model : all_models()) {
    text += fmt::format("  {:<14} {}\n", model->name, joined({model->options.begin(), model->options.end()}));
  }
  return text;
}

}  // namespace servosim::cli
