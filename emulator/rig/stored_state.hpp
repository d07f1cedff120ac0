#pragma once

#include <set>

#include "emulator/rig/rig.hpp"

namespace servosim {

/// The contents of a `--state` file: what each device has in flash or EEPROM, by bus, model and name.
class StoredState {
 public:
  static constexpr int format = 1;

  StoredState() = default;
  /// Throws InputError, with `source` and the line, if `text` is damaged in any entry.
  StoredState(std::string_view text, std::string_view source, const Catalog& catalog = Catalog::usual());

  const std::set<std::string>& missing_models() const { return missing_models_; }

  /// Starts those of the rig's devices that have an entry from it. An entry with no bus also serves a device
  /// on a named bus, if only one device of the rig fits it.
  void restore(Rig& rig) const;
  /// Adds or replaces the entry of one device; all others are kept.
  void update(const DeviceRef& device);
  std::string text() const;

 private:
  struct Key {
    std::string bus;
    std::string model;
    std::string device;

    bool operator==(const Key& other) const;
  };
  struct Entry {
    Key key;
    Bytes image;
  };

  static Key key_of(const DeviceRef& device);

  std::vector<Entry> entries_;
  std::set<std::string> missing_models_;
};

/// Throws InputError if two devices would be filed in one place.
void check_distinct_in_state(Rig& rig);

}  // namespace servosim
