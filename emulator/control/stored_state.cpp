#include "emulator/control/stored_state.hpp"

#include "emulator/fields/field.hpp"
#include "emulator/control/values.hpp"
#include "emulator/models/catalog.hpp"

namespace servosim {
namespace {

/// An entry for a model that this version does not have is kept unchecked.
void check_image(std::string_view model_name, ByteView image) {
  for (const Model* model : all_models()) {
    if (model->name == model_name) make_device({.model = model})->restore(image);
  }
}

}  // namespace

StoredState::StoredState(std::string_view text, std::string_view source) {
  static const Fields file_fields{field::integer("format", 1, 1e9, "the format's version").needed(),
                                  field::any("devices", "a list of entries").needed()};
  static const Fields entry_fields{field::text("model", "the model").needed(),
                                   field::text("device", "its name").needed(),
                                   field::hex("stored", "its flash or EEPROM").needed()};
  JsonLines lines;
  const Json file = parse_json(text, source, &lines);
  std::string place;
  try {
    if (file.is_object() && file.contains("format") && file["format"].is_number() &&
        file["format"] > format) {
      throw InputError("its format is {}, from a later servosim; this one reads format {}",
                       brief(file["format"]), format);
    }
    check_object(file_fields, file, "key");
    if (!file["devices"].is_array()) throw InputError("'devices' must be a list");
    for (const Json& item : file["devices"]) {
      place = fmt::format("/devices/{}", entries_.size());
      check_object(entry_fields, item, "key");
      Entry entry{member_or<std::string>(item, "model"), member_or<std::string>(item, "device"),
                  member_or<Bytes>(item, "stored")};
      check_image(entry.model, entry.image);
      if (std::ranges::any_of(entries_,
                              [&](const Entry& other) { return other.is_for(entry.model, entry.device); })) {
        throw InputError("the device {} has two entries", in_quotes(entry.device));
      }
      entries_.push_back(std::move(entry));
    }
  } catch (const InputError& error) {
    throw InputError("{}:{}: {}", printable(source), lines.of(place), error.what());
  }
}

bool StoredState::Entry::is_for(std::string_view other_model, std::string_view other_device) const {
  return model == other_model && lower_case(device) == lower_case(other_device);
}

void StoredState::restore(Bus& bus) const {
  for (std::size_t i = 0; i < bus.size(); ++i) {
    Device& device = bus.device(i);
    for (const Entry& entry : entries_) {
      if (entry.is_for(device.model().name, device.name())) device.restore(entry.image);
    }
  }
}

void StoredState::update(const Device& device) {
  auto entry = std::ranges::find_if(
      entries_, [&](const Entry& other) { return other.is_for(device.model().name, device.name()); });
  if (entry == entries_.end())
    entry = entries_.insert(entry, {std::string(device.model().name), device.name(), {}});
  entry->image = device.stored();
}

std::string StoredState::text() const {
  Json devices = Json::array();
  for (const Entry& entry : entries_) {
    devices.push_back({{"model", entry.model}, {"device", entry.device}, {"stored", to_hex(entry.image)}});
  }
  return dump({{"format", format}, {"devices", devices}}, 2) + "\n";
}

void check_distinct_in_state(const Bus& bus) {
  for (std::size_t i = 0; i < bus.size(); ++i) {
    for (std::size_t j = 0; j < i; ++j) {
      const Device& one = bus.lagging_device(i);
      const Device& other = bus.lagging_device(j);
      if (&one.model() != &other.model() || one.name() != other.name()) continue;
      throw InputError("--state cannot tell the two {}:{} apart; give each a name option", one.model().name,
                       one.spec().id);
    }
  }
}

}  // namespace servosim
