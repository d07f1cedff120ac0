#include "emulator/rig/stored_state.hpp"

#include "emulator/fields/json.hpp"
#include "emulator/models/catalog.hpp"

namespace servosim {
namespace {

void check_top_level(const Json& root) {
  const Record top = record_of(root);
  if (top.has("format") && top.find("format")->number() > StoredState::format) {
    throw InputError("its format is {}, from a later servosim. This version reads format {}",
                     brief(dump(root["format"])), StoredState::format);
  }
  check_record({field::integer("format", 1, 1e9, "the format's version").needed(),
                field::any("devices", "a list of entries").needed()},
               top, "key");
  if (!root["devices"].is_array()) throw InputError("'devices' must be a list");
}

}  // namespace

StoredState::StoredState(std::string_view text, std::string_view source, const Catalog& catalog) {
  const Fields entry_fields{field::text("bus", "its bus"), field::text("model", "the model").needed(),
                            field::text("device", "its name").needed(),
                            field::hex("stored", "its flash or EEPROM").needed()};
  const JsonFile file(text, std::string(source));
  file.at("", [&] { check_top_level(file.root); });
  for (const Json& item : file.root["devices"]) {
    file.at(fmt::format("/devices/{}", entries_.size()), [&] {
      const Record fields = record_of(item);
      check_record(entry_fields, fields, "key");
      Entry entry{{fields.get_or<std::string>("bus"), fields.get_or<std::string>("model"),
                   fields.get_or<std::string>("device")},
                  fields.get_or<Bytes>("stored")};
      // An entry of a model that is not loaded is kept unchecked.
      const auto model = catalog.if_known(entry.key.model);
      if (model) make_device({.model = model.get()})->restore(entry.image);
      if (!model) missing_models_.insert(entry.key.model);
      if (std::ranges::count(entries_, entry.key, &Entry::key) > 0)
        throw InputError("the device {} has two entries", in_quotes(entry.key.device));
      entries_.push_back(std::move(entry));
    });
  }
}

bool StoredState::Key::operator==(const Key& other) const {
  return model == other.model && lower_case(device) == lower_case(other.device) &&
         lower_case(bus) == lower_case(other.bus);
}

StoredState::Key StoredState::key_of(const DeviceRef& device) {
  return {device.bus->name(), device.model().name, device.spec().name};
}

void StoredState::restore(Rig& rig) const {
  const auto key_without_bus = [](const DeviceRef& device) {
    return Key{"", device.model().name, device.spec().name};
  };
  const std::vector<DeviceRef> devices = rig.devices_of({});
  for (const DeviceRef& device : devices) {
    auto entry = std::ranges::find(entries_, key_of(device), &Entry::key);
    if (entry == entries_.end() && std::ranges::count(devices, key_without_bus(device), key_without_bus) == 1)
      entry = std::ranges::find(entries_, key_without_bus(device), &Entry::key);
    if (entry != entries_.end()) device.current().restore(entry->image);
  }
}

void StoredState::update(const DeviceRef& device) {
  auto entry = std::ranges::find(entries_, key_of(device), &Entry::key);
  if (entry == entries_.end()) entry = entries_.insert(entry, {key_of(device), {}});
  entry->image = device.bus->lagging_device(device.index).stored();
}

std::string StoredState::text() const {
  Json file{{"format", format}, {"devices", Json::array()}};
  for (const auto& [key, image] : entries_) {
    Json& entry = file["devices"].emplace_back(Json::object());
    if (!key.bus.empty()) entry["bus"] = key.bus;
    entry.update({{"model", key.model}, {"device", key.device}, {"stored", to_hex(image)}});
  }
  return dump(file, 2) + "\n";
}

void check_distinct_in_state(Rig& rig) {
  for (const BusSettings& bus : rig.settings().buses) {
    for (auto one = bus.devices.begin(); one != bus.devices.end(); ++one) {
      const auto is_same = [&](const DeviceSpec& other) {
        return one->model == other.model && one->name == other.name;
      };
      if (std::none_of(bus.devices.begin(), one, is_same)) continue;
      throw InputError("--state cannot tell the two {}:{} apart; give each a name option", one->model->name,
                       one->id);
    }
  }
}

}  // namespace servosim
