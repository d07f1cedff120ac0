#pragma once

#include <string>

#include "emulator/io/os/claims.hpp"

namespace servosim {

/// The symlink of `--link`. It replaces nothing but the link of a server that has died.
class Link {
 public:
  /// Throws InputError.
  Link(const std::string& path, const std::string& port);
  ~Link() { remove(); }
  Link(const Link&) = delete;
  Link& operator=(const Link&) = delete;

  void point_to(const std::string& port);
  void remove();
  const std::string& path() const { return path_; }

 private:
  std::string path_;
  std::string target_;
  Fd claim_;
  std::optional<Leftover> made_;
};

}  // namespace servosim
