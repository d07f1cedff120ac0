// Keeps two servosims from using one path at once.
#pragma once

#include <optional>

#include "emulator/io/os/fd.hpp"
#include "emulator/io/os/forced_exit.hpp"

namespace servosim {

/// The path is this process's for as long as the result is open, whether or not anything is there.
/// No descriptor if a running servosim has it. Throws InputError.
Fd claim_path(const std::string& path);

/// Held while a file is read, changed and written. Other files of its folder are not held up.
class FileLock {
 public:
  /// Throws InputError if another process holds it for 10 s.
  explicit FileLock(const std::string& path);
  ~FileLock();
  FileLock(const FileLock&) = delete;
  FileLock& operator=(const FileLock&) = delete;

 private:
  bool try_to_take(const std::string& name, int flags, const std::string& action);

  Fd file_;
  std::string own_file_;  ///< empty if the file itself is locked
};

}  // namespace servosim
