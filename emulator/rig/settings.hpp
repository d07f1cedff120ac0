#pragma once

#include "emulator/models/catalog.hpp"
#include "emulator/rig/fault_request.hpp"
#include "emulator/rig/usb_identity.hpp"

namespace servosim {

enum class ClockKind { real, manual, virtual_time };
enum class InitialPort { as_linux, raw };

struct BusSettings {
  std::string name;                       ///< empty for the one bus that DEVICE arguments give
  std::vector<std::string> device_texts;  ///< as the user wrote them
  std::vector<DeviceSpec> devices;
  BusOptions line;
  std::string link;
  std::string alias;
  std::optional<int> tcp;
  std::optional<UsbIdentity> usb;
  std::optional<InitialPort> initial_port;  ///< by default as_linux under the shim, and otherwise raw

  bool needs_shim() const { return !alias.empty() || usb; }
};

/// A rig's buses and options, from a command line, a rig file or the top level of a scenario.
struct Settings {
  std::vector<BusSettings> buses;
  std::vector<FaultRequest> faults;
  std::uint64_t seed = 1;
  ClockKind clock = ClockKind::real;
  bool trace = false;
  bool shim = true;
  std::string control;
  std::string state;
  std::string record;
  std::string html;
  std::string listen = "127.0.0.1";
  std::optional<int> web;
  Catalog models = Catalog::usual();

  bool has_unpaced_bus() const {
    return std::ranges::any_of(buses, [](const BusSettings& bus) { return bus.line.pacing == Pacing::off; });
  }
  bool has_names() const { return !buses.front().name.empty(); }
};

/// Throws InputError.
BusSettings bus_of(const std::vector<std::string>& device_texts, std::string name = "",
                   const Catalog& catalog = Catalog::usual());

std::string_view clock_name(ClockKind clock);

/// A name becomes part of a variable's name and of `{port:NAME}`, so it is plain.
bool is_bus_name(std::string_view name);
inline constexpr std::size_t longest_bus_name = 32;
/// "LEFT_ARM" for "left-arm".
std::string variable_suffix(std::string_view bus_name);

/// All options, by their names without the dashes.
const Fields& all_options();
/// The options that have these names, or all but those.
Fields options_among(const Words& names);
Fields options_but(const Words& names);
/// Those that each bus of a rig has for itself.
Fields options_of_a_bus();

/// These take the options among the checked members of `options`, and throw FieldError. Each `fault` member
/// is the text of `--fault`, or a list of objects.
void apply_bus_options(const Record& options, BusSettings& bus, std::vector<FaultRequest>& faults);
/// The options of a line then apply to all buses, and those of a port need a rig of one.
void apply_options(const Record& options, Settings& settings);

}  // namespace servosim
