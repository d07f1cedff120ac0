#pragma once

#include "emulator/bus/options.hpp"
#include "emulator/fields/field.hpp"
#include "emulator/devices/model.hpp"

namespace servosim {

enum class ClockKind { real, manual, virtual_time };

/// The devices and the bus options, from a command line or the top level of a scenario.
struct Settings {
  std::vector<DeviceSpec> devices;
  BusOptions bus;
  std::vector<std::string> faults;  ///< each a `fault` command, as JSON text
  ClockKind clock = ClockKind::real;
  bool trace = false;
  bool shim = true;
  std::string link;
  std::string control;
  std::string state;
  std::string record;
  std::string html;
  std::string alias;
  std::string listen = "127.0.0.1";
  std::optional<int> tcp;
  std::optional<int> web;
};

std::string_view clock_name(ClockKind clock);

/// The options that make another bus act as this one does, as the top level of a scenario has them.
Json line_options(const Settings& settings);

/// The bus options, by their names without the dashes.
const Fields& bus_options();
/// The bus options that have these names, or all but those.
Fields bus_options_among(const Words& names);
Fields bus_options_but(const Words& names);

/// Takes the bus options among the checked members of `options` into `settings`. Throws FieldError.
void apply_bus_options(const Json& options, Settings& settings);

}  // namespace servosim
