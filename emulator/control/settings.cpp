#include "emulator/control/settings.hpp"

#include "emulator/control/commands.hpp"
#include "emulator/control/fault_spec.hpp"
#include "emulator/control/values.hpp"

namespace servosim {
namespace {

std::string fault_text(Json fault) {
  if (fault.is_string()) return dump(fault_request(fault.get<std::string>()));
  if (fault.is_object()) fault["do"] = "fault";
  check_request(control_commands(), fault);
  return dump(fault);
}

void add_faults(const Json& faults, Settings& settings) {
  try {
    for (const Json& fault : faults.is_array() ? faults : Json::array({faults}))
      settings.faults.push_back(fault_text(fault));
  } catch (const InputError& error) {
    throw FieldError("fault", error.what());
  }
}

void apply_line_options(const Json& options, BusOptions& bus) {
  if (const auto pacing = member<std::string>(options, "pacing")) {
    bus.pacing = *pacing == "usb" ? Pacing::usb : *pacing == "wire" ? Pacing::wire : Pacing::off;
  }
  if (const auto echo = member<std::string>(options, "echo")) bus.echo = *echo == "on";
  bus.latency = member_or(options, "latency", bus.latency);
  bus.seed = member_or(options, "seed", bus.seed);
}

Fields bus_options_where(const Words& names, bool listed) {
  Fields fields = bus_options();
  std::erase_if(fields,
                [&](const Field& field) { return (std::ranges::count(names, field.name) > 0) != listed; });
  return fields;
}

}  // namespace

const Fields& bus_options() {
  constexpr double largest_seed = 0x1p63;
  static const Fields fields{
      field::choice("clock", {"real", "manual", "virtual"},
                    "the wall clock; time moved by 'advance'; or time that jumps when the host waits"),
      field::choice("pacing", {"usb", "wire", "off"},
                    "replies come in bursts (default); byte by byte; or at once"),
      field::duration("latency", "the quiet after which usb pacing delivers (1ms)"),
      field::choice("echo", {"on", "off"}, "the host hears its own bytes; on for ICS, off for Futaba"),
      field::integer("seed", 0, largest_seed, "all randomness comes from it (1)"),
      field::any("fault", "arm a fault at the start: KIND[,key=value]...; may be repeated"),
      field::text("link", "also reach the port by this symlink, removed on exit"),
      field::text("control", "where the control socket goes; by default in a private temporary folder"),
      field::text("state", "keep flash and EEPROM in this file"),
      field::boolean("trace", "print the decoded traffic on stderr"),
      field::text("record", "write the traffic and the motion to this file, as JSON lines"),
      field::text("html", "write the traffic and the motion to this file, as a page with plots"),
      field::integer("tcp", 0, 65535, "offer the bus as a raw socket on this port; 0 picks a free one"),
      field::integer("web", 0, 65535, "offer the live page on this port; 0 picks a free one"),
      field::text("listen", "the address that --tcp and --web listen on (127.0.0.1)"),
      field::text("as", "make this path, such as /dev/ttyUSB0, lead to the bus"),
      field::boolean("no-shim", "do not preload the shim"),
  };
  return fields;
}

Fields bus_options_among(const Words& names) { return bus_options_where(names, true); }
Fields bus_options_but(const Words& names) { return bus_options_where(names, false); }

std::string_view clock_name(ClockKind clock) {
  return find_field(bus_options(), "clock", "option").choices.at(static_cast<std::size_t>(clock));
}

Json line_options(const Settings& settings) {
  const BusOptions usual;
  const BusOptions& bus = settings.bus;
  Json options = Json::object();
  if (bus.pacing != usual.pacing) options["pacing"] = bus.pacing == Pacing::wire ? "wire" : "off";
  if (bus.latency != usual.latency) options["latency"] = format_exact_duration(bus.latency);
  if (bus.echo) options["echo"] = *bus.echo ? "on" : "off";
  if (bus.seed != usual.seed) options["seed"] = bus.seed;
  for (const std::string& fault : settings.faults) options["fault"].push_back(parse_json(fault));
  return options;
}

void apply_bus_options(const Json& options, Settings& settings) {
  apply_line_options(options, settings.bus);
  if (const auto clock = member<std::string>(options, "clock")) {
    settings.clock = *clock == "real"     ? ClockKind::real
                     : *clock == "manual" ? ClockKind::manual
                                          : ClockKind::virtual_time;
  }
  if (options.contains("fault")) add_faults(options["fault"], settings);
  settings.trace = member_or(options, "trace", settings.trace);
  settings.shim = !member_or(options, "no-shim", !settings.shim);
  if (options.contains("tcp")) settings.tcp = member<int>(options, "tcp");
  if (options.contains("web")) settings.web = member<int>(options, "web");
  const std::initializer_list<std::pair<std::string_view, std::string*>> texts{
      {"link", &settings.link},     {"control", &settings.control}, {"state", &settings.state},
      {"record", &settings.record}, {"html", &settings.html},       {"as", &settings.alias},
      {"listen", &settings.listen}};
  for (const auto& [key, text] : texts) {
    if (member<std::string>(options, key) == "")
      throw FieldError(key, fmt::format("'{}' must not be empty", key));
    *text = member_or(options, key, *text);
  }
  if (!settings.alias.empty() && !settings.shim)
    throw FieldError("as", "--as needs the shim, so it cannot go with --no-shim");
}

}  // namespace servosim
