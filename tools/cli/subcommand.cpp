#include "tools/cli/subcommand.hpp"

#include <cstdio>

#include "emulator/models/catalog.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/scenario.hpp"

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

Fields with_rig_option(const Fields& options) {
  return Fields{field::text("rig", "in place of DEVICE: a file with several buses, which share one clock")} +
         options;
}

Settings settings_of(const Invocation& invocation) {
  const auto rig = invocation.options.get<std::string>("rig");
  if (rig && !invocation.arguments.empty())
    throw InputError("--rig takes the place of DEVICE, so put {} in the rig file",
                     in_quotes(invocation.arguments.front()));
  if (!rig && invocation.arguments.empty())
    throw InputError("'{0}' needs a DEVICE or --rig; see 'servosim {0} --help'", invocation.subcommand);
  Settings settings =
      rig ? parse_rig(read_rig_file(*rig), *rig) : Settings{.buses = {bus_of(invocation.arguments)}};
  apply_options(invocation.options, settings);
  const bool has_tcp =
      std::ranges::any_of(settings.buses, [](const BusSettings& bus) { return bus.tcp.has_value(); });
  if (invocation.options.has("listen") && !has_tcp && !settings.web)
    throw InputError("--listen has no effect without --tcp or --web");
  return settings;
}

std::string control_path_of(const Invocation& invocation) {
  const char* inherited = std::getenv("SERVOSIM_CONTROL");
  return invocation.options.get_or<std::string>("control", inherited == nullptr ? "" : inherited);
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
