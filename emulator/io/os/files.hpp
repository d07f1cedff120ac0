#pragma once

#include <string>

#include "emulator/io/os/fd.hpp"
#include "emulator/io/os/forced_exit.hpp"

namespace servosim {

/// Both throw InputError if it cannot be read or has more than `largest` bytes.
std::string read_all(int fd, const std::string& name, std::size_t largest);
std::string read_file(const std::string& path, std::size_t largest);

/// A text file as UTF-8, however it was saved: with a BOM, as UTF-16 or UTF-32, or as Shift-JIS.
std::string read_text_file(const std::string& path, std::size_t largest);

/// Where a symlink leads, also if nothing is there yet.
std::string link_target(const std::string& path);
bool is_read_only(const std::string& path);
/// As one file is given to a container.
bool is_mounted_alone(const std::string& path);
/// Whether `replace_file` cannot put a new file in the place of this one, which is no link.
bool is_written_in_place(const std::string& target);
/// Replaces the file in one step, so that it is whole whenever the process dies. Throws InputError.
/// A file that cannot be replaced, since it is mounted or its folder is read-only, is written in place.
void replace_file(const std::string& path, std::string_view text);

/// A file that is written as the work goes. It is opened at once, so that a bad path is found early.
class OutputFile {
 public:
  explicit OutputFile(const std::string& path);
  /// Throws InputError, as on a full disk.
  void write(std::string_view text);

 private:
  std::string action_;
  Fd fd_;
};

/// A folder for its owner alone, removed with all that is in it.
class PrivateFolder {
 public:
  PrivateFolder();
  ~PrivateFolder();
  PrivateFolder(const PrivateFolder&) = delete;
  PrivateFolder& operator=(const PrivateFolder&) = delete;

  const std::string& path() const { return folder_.path(); }

 private:
  Leftover folder_;
};

std::string absolute_path(const std::string& path);

/// One line on stderr, after "servosim: ". A closed stderr is no error.
void say(std::string_view message);
void write_stderr(std::string_view text);

}  // namespace servosim
