#include "tools/cli/subcommand.hpp"

#include <cstdio>

#include "emulator/control/device_spec.hpp"
#include "emulator/models/catalog.hpp"

namespace servosim::cli {

std::vector<Subcommand> all_subcommands() {
  return {serve_command(), exec_command(),    console_command(), ctl_command(),
          run_command(),   conform_command(), fuzz_command(),    decode_command(),
          map_command(),   schema_command(),  manual_command(),  complete_command()};
}

std::string value_name(const Field& field) {
  switch (field.type) {
    case Field::Type::choice: return joined(field.choices, "|");
    case Field::Type::duration: return "DURATION";
    case Field::Type::integer: return "N";
    default: return "TEXT";
  }
}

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
