#pragma once

#include <string>
#include <vector>

#include "emulator/io/shim/shared_memory.hpp"

namespace servosim {

struct OverlayFile {
  std::string path;  ///< absolute, as the host sees it
  std::string text;
  bool is_link = false;  ///< then `text` is its target
};

/// Files that a host with the shim sees among the machine's own. They are kept in the rig's private folder.
class Overlay {
 public:
  Overlay(const std::string& folder, SharedMemory& shared)
      : root_(folder + SHIM_OVERLAY_FOLDER), shared_(shared) {}

  /// Throws InputError.
  void add(const std::vector<OverlayFile>& files);
  /// Folders that become empty go too.
  void remove(const std::vector<OverlayFile>& files);

 private:
  void add_folder(const std::string& path);
  void note_name(const std::string& path);

  std::string root_;
  SharedMemory& shared_;
};

}  // namespace servosim
