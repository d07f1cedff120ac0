#pragma once

#include "emulator/bus/bus.hpp"

namespace servosim {

/// The contents of a `--state` file: what each device has in flash or EEPROM, by model and name.
class StoredState {
 public:
  static constexpr int format = 1;

  StoredState() = default;
  /// Throws InputError, with `source` and the line, if `text` is damaged in any entry.
  StoredState(std::string_view text, std::string_view source);

  /// Starts those of the bus's devices that have an entry from it.
  void restore(Bus& bus) const;
  /// Adds or replaces the entry of one device; all others are kept.
  void update(const Device& device);
  std::string text() const;

 private:
  struct Entry {
    std::string model;
    std::string device;
    Bytes image;

    bool is_for(std::string_view other_model, std::string_view other_device) const;
  };

  std::vector<Entry> entries_;
};

/// Throws InputError if two devices would be filed in one place.
void check_distinct_in_state(const Bus& bus);

}  // namespace servosim
