#pragma once

#include <string>
#include <vector>

namespace servosim {

/// A copy of this process's environment, to be changed for a command.
class Environment {
 public:
  Environment();

  void set(std::string_view name, std::string_view value);
  /// Makes the command load the shim, and find the bus in `folder`. What the user has preloaded stays.
  void add_shim(const std::string& folder);
  const std::vector<std::string>& entries() const { return entries_; }

 private:
  std::string get(std::string_view name) const;
  void add_to_list(std::string_view name, std::string_view item);

  std::vector<std::string> entries_;
};

}  // namespace servosim
