#include "emulator/rig/settings.hpp"

#include "emulator/models/device_spec.hpp"

namespace servosim {
namespace {

Fields options_where(const Words& names, bool listed) {
  Fields fields = all_options();
  std::erase_if(fields,
                [&](const Field& field) { return (std::ranges::count(names, field.name) > 0) != listed; });
  return fields;
}

template <typename Enum>
void take_choice(const Record& options, std::string_view name, Enum& member) {
  Binder bind(options);
  bind(find_field(all_options(), name, "option"), member);
}

void take_text(const Record& options, std::string_view name, std::string& text) {
  if (options.has(name, "")) throw FieldError(name, fmt::format("'{}' must not be empty", name));
  text = options.get_or(name, text);
}

void add_faults(const Value& given, std::vector<FaultRequest>& faults) {
  if (const auto* text = given.if_is<std::string>()) return faults.push_back(parse_fault(*text));
  if (given.if_is<Records>() == nullptr) {
    throw InputError(R"(a fault is text such as "drop,times=2", or an object, and not {})",
                     brief(json_text(given)));
  }
  for (Record fault : given.as<Records>()) {
    fault.erase("do");
    check_record(fields_of<FaultRequest>(), fault, "fault field");
    faults.push_back(read_fields<FaultRequest>(fault));
  }
}

std::vector<FaultRequest> faults_in(const Record& options) {
  std::vector<FaultRequest> faults;
  try {
    for (const auto& [name, value] : options) {
      if (name == "fault") add_faults(value, faults);
    }
  } catch (const InputError& error) {
    throw FieldError("fault", error.what());
  }
  return faults;
}

void apply_line_and_port(const Record& options, BusSettings& bus) {
  take_choice(options, "pacing", bus.line.pacing);
  if (options.has("echo")) bus.line.echo = options.has("echo", "on");
  bus.line.latency = options.get_or("latency", bus.line.latency);
  bus.line.supply_resistance = options.get_or("supply-resistance", bus.line.supply_resistance);
  if (options.has("tcp")) bus.tcp = options.get<int>("tcp");
  take_text(options, "link", bus.link);
  take_text(options, "as", bus.alias);
  if (options.has("initial-port"))
    bus.initial_port = options.has("initial-port", "raw") ? InitialPort::raw : InitialPort::as_linux;
  try {
    if (const auto usb = options.get<std::string>("usb")) bus.usb = parse_usb(*usb);
  } catch (const InputError& error) {
    throw FieldError("usb", error.what());
  }
}

}  // namespace

BusSettings bus_of(const std::vector<std::string>& device_texts, std::string name, const Catalog& catalog) {
  return {std::move(name), device_texts, parse_devices(device_texts, catalog)};
}

std::string_view clock_name(ClockKind clock) {
  return find_field(all_options(), "clock", "option").choices.at(static_cast<std::size_t>(clock));
}

bool is_bus_name(std::string_view name) {
  return !name.empty() && name.size() <= longest_bus_name &&
         lower_case(name).find_first_not_of("abcdefghijklmnopqrstuvwxyz0123456789_-") == std::string::npos;
}

std::string variable_suffix(std::string_view bus_name) {
  std::string name;
  for (const char letter : bus_name) name += letter == '-' ? '_' : static_cast<char>(std::toupper(letter));
  return name;
}

const Fields& all_options() {
  constexpr double largest_seed = 0x1p63;
  static const Fields fields{
      field::choice("clock", {"real", "manual", "virtual"},
                    "real time; time that only 'advance' moves; or time that skips the host's waits"),
      field::choice("pacing", {"usb", "wire", "off"},
                    "replies come in bursts (default); byte by byte; or at once"),
      field::duration("latency", "with usb pacing, bytes arrive after the line is quiet for this long (1ms)"),
      field::choice("echo", {"on", "off"},
                    "the host hears its own bytes; by default, as is usual for the protocol"),
      field::number("supply-resistance", 0, 1000,
                    "ohms of the battery and its wires, so that the voltage sags (0)"),
      field::integer("seed", 0, largest_seed, "the same seed gives the same random choices (1)"),
      field::any("fault", "add a fault at the start: KIND[,key=value]...; may be repeated"),
      field::text("link", "also reach the port by this symlink, removed on exit"),
      field::text("control", "where the control socket goes; by default in a private temporary folder"),
      field::text("state", "keep flash and EEPROM in this file"),
      field::boolean("trace", "print the decoded traffic on stderr"),
      field::text("record", "write the traffic and the motion to this file, as JSON lines"),
      field::text("html", "write the traffic and the motion to this file, as a page with plots"),
      field::integer("tcp", 0, 65535, "open the bus as a raw TCP socket on this port; 0 picks a free one"),
      field::integer("web", 0, 65535, "show the live page on this port; 0 picks a free one"),
      field::text("listen", "the address that --tcp and --web listen on (127.0.0.1)"),
      field::text("as", "make this path, such as /dev/ttyUSB0, lead to the bus"),
      field::text("usb", "the adapter's identity: VID:PID[,serial=S][,product=P][,manufacturer=M]"),
      field::choice("initial-port", {"linux", "raw"},
                    "the port starts with Linux's usual settings (the default with the shim), or raw"),
      field::boolean("no-shim", "do not preload the shim"),
  };
  return fields;
}

Fields options_among(const Words& names) { return options_where(names, true); }
Fields options_but(const Words& names) { return options_where(names, false); }
Fields options_of_a_bus() {
  return options_among({"as", "link", "tcp", "pacing", "latency", "echo", "fault", "usb", "initial-port",
                        "supply-resistance"});
}

void apply_bus_options(const Record& options, BusSettings& bus, std::vector<FaultRequest>& faults) {
  apply_line_and_port(options, bus);
  for (FaultRequest& fault : faults_in(options)) {
    if (lower_case(fault.target.bus.value_or(bus.name)) != lower_case(bus.name))
      throw FieldError("fault", "this fault names another bus; move it to that bus");
    if (!bus.name.empty()) fault.target.bus = bus.name;
    faults.push_back(fault);
  }
}

void apply_options(const Record& options, Settings& settings) {
  for (const std::string_view name : {"as", "link", "tcp", "usb"}) {
    if (settings.buses.size() == 1 || !options.has(name)) continue;
    throw FieldError(
        name, fmt::format("'{}' is for one bus, and the rig has {}. Give it inside each bus of the rig", name,
                          settings.buses.size()));
  }
  for (BusSettings& bus : settings.buses) apply_line_and_port(options, bus);
  for (const FaultRequest& fault : faults_in(options)) settings.faults.push_back(fault);
  take_choice(options, "clock", settings.clock);
  settings.seed = options.get_or("seed", settings.seed);
  settings.trace = options.get_or("trace", settings.trace);
  settings.shim = !options.get_or("no-shim", !settings.shim);
  if (options.has("web")) settings.web = options.get<int>("web");
  take_text(options, "control", settings.control);
  take_text(options, "state", settings.state);
  take_text(options, "record", settings.record);
  take_text(options, "html", settings.html);
  take_text(options, "listen", settings.listen);
  const auto needy = std::ranges::find_if(settings.buses, &BusSettings::needs_shim);
  if (settings.shim || needy == settings.buses.end()) return;
  const std::string_view option = needy->alias.empty() ? "usb" : "as";
  throw FieldError(option, fmt::format("--{} needs the shim, so it cannot go with --no-shim", option));
}

}  // namespace servosim
