#pragma once

#include "emulator/rig/stored_state.hpp"

namespace servosim {

/// Keeps a rig's flash and EEPROM in the file of `--state`.
class StateFile {
 public:
  /// Starts the devices from the file, if there is one. Throws InputError, and leaves a damaged file as it
  /// is.
  StateFile(std::string path, Rig& rig);

  /// Writes what the devices have stored since the last call. A failure is told on stderr, and tried again
  /// with the next change.
  void save_changes();
  bool has_unsaved_changes() const { return failed_; }

 private:
  StoredState load() const;
  void save();

  std::string path_;
  const Catalog& models_;
  std::vector<DeviceRef> devices_;
  std::vector<unsigned> saved_counts_;
  unsigned long long seen_total_ = 0;
  bool failed_ = false;
};

}  // namespace servosim
