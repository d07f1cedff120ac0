#include "emulator/rig/rig_file.hpp"

#include <filesystem>
#include <map>
#include <set>

#include "emulator/fields/json.hpp"
#include "emulator/models/device_spec.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {
namespace {

Record checked_options(const Json& object, const Fields& fields, std::string_view kind) {
  Record record = record_of(object);
  // A JSON true or false is what anyone would write first.
  if (record.has("echo", true) || record.has("echo", false))
    record.set("echo", record.has("echo", true) ? "on" : "off");
  check_record(fields, record, kind);
  if (!record.has("fault")) return record;
  record.erase("fault");
  for (const Json& fault : object["fault"].is_array() ? object["fault"] : Json::array({object["fault"]}))
    record.add("fault", fault.is_object() ? Value(Records{record_of(fault)}) : value_of(fault));
  return record;
}

BusSettings read_devices(const JsonFile& file, const std::string& owner, std::string name,
                         const Catalog& catalog) {
  const std::string place = owner + "/devices";
  const Json& devices = file.root[Json::json_pointer(place)];
  if (!devices.is_array() || !std::ranges::all_of(devices, &Json::is_string))
    file.fail(place, R"('devices' must be a list of texts, such as ["rs305cr:1"])");
  const auto texts = devices.get<std::vector<std::string>>();
  // Each is read by itself first, so that an error has its line.
  for (std::size_t i = 0, count = 0; i < texts.size(); ++i) {
    const auto specs =
        file.at(fmt::format("{}/{}", place, i), [&] { return parse_device(texts[i], catalog); });
    count += specs.size();
    if (std::cmp_greater(count, specs.front().protocol().most_devices())) break;
  }
  return file.at(place, [&] { return bus_of(texts, std::move(name), catalog); });
}

void check_bus_name(const std::string& name, const std::vector<BusSettings>& earlier) {
  if (!is_bus_name(name)) {
    throw FieldError("name", fmt::format("the bus name {} must be 1 to {} ASCII letters, digits, '-' or '_'",
                                         in_quotes(name), longest_bus_name));
  }
  for (const BusSettings& other : earlier) {
    if (other.name == name) throw FieldError("name", fmt::format("two buses are named '{}'", name));
    if (variable_suffix(other.name) != variable_suffix(name)) continue;
    throw FieldError("name",
                     fmt::format("two buses are named '{}' and '{}', and both would set SERVOSIM_PORT_{}",
                                 other.name, name, variable_suffix(name)));
  }
}

/// The paths and TCP ports of the buses so far.
class Claims {
 public:
  void add(const BusSettings& bus) {
    const auto path = [](const std::string& text) {
      return "the path " + in_quotes(std::filesystem::path(text).lexically_normal().string());
    };
    if (!bus.alias.empty()) claim("as", path(bus.alias), bus.name);
    if (!bus.link.empty()) claim("link", path(bus.link), bus.name);
    if (bus.tcp > 0) claim("tcp", fmt::format("the TCP port {}", bus.tcp.value_or(0)), bus.name);
  }

 private:
  void claim(std::string_view key, const std::string& what, const std::string& bus) {
    const std::string& owner = owners_.emplace(what, bus).first->second;
    if (owner != bus)
      throw FieldError(key, fmt::format("two buses have {}: '{}' and '{}'", what, owner, bus));
  }

  std::map<std::string, std::string> owners_;
};

std::string place_of_bus(std::size_t index) { return fmt::format("/buses/{}", index); }

/// Gives the options of each bus.
Records read_buses(const JsonFile& file, Settings& settings) {
  const Json& buses = file.root["buses"];
  if (!buses.is_array() || buses.empty())
    file.fail(
        "/buses",
        R"(the rig has no bus: 'buses' must be a list such as [{"name": "arm", "devices": ["rs305cr:1"]}])");
  if (buses.size() > Clock::most_buses)
    file.fail(place_of_bus(Clock::most_buses),
              fmt::format("{} buses are too many: a rig takes {}", buses.size(), Clock::most_buses));
  Records options;
  for (const Json& bus : buses) {
    const std::string place = place_of_bus(options.size());
    file.at(place, [&] {
      for (const Field& field : options_but(names_of(options_of_a_bus()))) {
        if (!bus.contains(field.name)) continue;
        throw FieldError(field.name,
                         fmt::format("'{}' is for the whole rig. Put it beside 'buses'", field.name));
      }
      const auto name =
          options.emplace_back(checked_options(bus, bus_fields(), "bus key")).get_or<std::string>("name");
      check_bus_name(name, settings.buses);
      settings.buses.push_back(read_devices(file, place, name, settings.models));
    });
  }
  return options;
}

Json line_members(const BusSettings& bus) {
  const BusOptions usual;
  Json members{{"devices", bus.device_texts}};
  if (!bus.alias.empty()) members["as"] = bus.alias;
  if (bus.usb) members["usb"] = bus.usb->text();
  if (bus.initial_port) members["initial-port"] = bus.initial_port == InitialPort::raw ? "raw" : "linux";
  if (bus.line.pacing != usual.pacing) members["pacing"] = bus.line.pacing == Pacing::wire ? "wire" : "off";
  if (bus.line.latency != usual.latency) members["latency"] = format_exact_duration(bus.line.latency);
  if (bus.line.supply_resistance != 0) members["supply-resistance"] = bus.line.supply_resistance;
  if (bus.line.echo) members["echo"] = *bus.line.echo ? "on" : "off";
  return members;
}

}  // namespace

Field models_field() {
  return field::any("models", "model files or folders, relative to this file; or the models themselves");
}

Fields bus_fields() {
  return Fields{field::text("name", "what commands and reports call the bus").needed(),
                field::any("devices", R"(a list such as ["rs305cr:1"])").needed()} +
         options_of_a_bus();
}

Fields rig_fields() {
  return Fields{field::text("$schema", "for editors"),
                field::integer("format", 1, 1, "the format's version"),
                field::text("name", "for people"),
                field::text("description", "for people"),
                models_field(),
                field::any("buses", "a list of buses, each with a name and devices").needed()} +
         all_options();
}

Record top_level_of(const JsonFile& file, const Fields& fields, std::string_view kind) {
  return file.at("", [&] { return checked_options(file.root, fields, kind); });
}

void read_rig(const JsonFile& file, const Record& top_level, Settings& settings) {
  settings.models.add_listed_in(file);
  if (top_level.has("devices")) settings.buses = {read_devices(file, "", "", settings.models)};
  const Records own_options = top_level.has("buses") ? read_buses(file, settings) : Records{};
  std::vector<std::string> fault_places(settings.faults.size());
  file.at("", [&] { apply_options(top_level, settings); });
  fault_places.resize(settings.faults.size(), "/fault");
  Claims claims;
  for (std::size_t i = 0; i < own_options.size(); ++i) {
    file.at(place_of_bus(i), [&] {
      apply_bus_options(own_options[i], settings.buses[i], settings.faults);
      apply_options({}, settings);
      claims.add(settings.buses[i]);
    });
    fault_places.resize(settings.faults.size(), place_of_bus(i) + "/fault");
  }
  if (settings.faults.empty()) return;
  Rig rig({.buses = settings.buses});
  for (std::size_t i = 0; i < settings.faults.size(); ++i)
    file.at(fault_places[i], [&] { at_place("fault", [&] { rig.resolve(settings.faults[i]); }); });
}

Settings parse_rig(std::string_view text, const std::string& file_name, Settings defaults) {
  const JsonFile file(text, file_name);
  read_rig(file, top_level_of(file, rig_fields(), "rig key"), defaults);
  return defaults;
}

Settings read_rig_members(const Record& members) {
  const JsonFile file(json_text(members), "the rig's description");
  const Fields fields =
      all_options() +
      Fields{models_field(), field::any(members.has("buses") ? "buses" : "devices", "").needed()};
  Settings settings;
  read_rig(file, top_level_of(file, fields, "key"), settings);
  return settings;
}

Record rig_members(const Settings& settings) {
  Json members = Json::object();
  for (const BusSettings& bus : settings.buses) {
    if (bus.name.empty()) {
      members = line_members(bus);
    } else {
      members["buses"].emplace_back(Json{{"name", bus.name}}).update(line_members(bus));
    }
  }
  std::set<const Model*> own_models;
  for (const BusSettings& bus : settings.buses) {
    for (const DeviceSpec& device : bus.devices) {
      if (device.model->is_built_in || !own_models.insert(device.model).second) continue;
      members["models"].push_back(
          parse_json(model_file_text(*device.model, family_of(*device.model->protocol))));
    }
  }
  if (settings.seed != Settings().seed) members["seed"] = settings.seed;
  for (const FaultRequest& fault : settings.faults)
    members["fault"].emplace_back(Json{{"do", "fault"}}).update(as_json(written_fields(fault)));
  return record_of(members);
}

}  // namespace servosim
