#include "tools/cli/subcommand.hpp"

#include <cstdio>

#include "emulator/models/catalog.hpp"
#include "emulator/rig/rig_file.hpp"
#include "scenarios/runner/scenario.hpp"

namespace servosim::cli {

Subcommand with_common_options(Subcommand subcommand) {
  if (subcommand.takes_models)
    subcommand.options.push_back(
        field::any("models", "a model file of your own, or a folder of them; may be repeated"));
  return subcommand;
}

std::vector<Subcommand> all_subcommands() {
  std::vector<Subcommand> all(subcommand_makers.size());
  std::ranges::transform(subcommand_makers, all.begin(),
                         [](auto make) { return with_common_options(make()); });
  return all;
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
  return "A DEVICE is MODEL[:ID[-ID]][,option=value]..., such as rs305cr:1-3 or "
         "krs-2552rhv:5,name=knee,load=0.2.\n"
         "'servosim models' lists the models, and 'servosim models MODEL' the options of one.\n";
}

}  // namespace servosim::cli
