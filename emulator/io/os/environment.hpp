#pragma once

#include <string>
#include <vector>

namespace servosim {

/// A copy of this process's environment, to be changed for a command.
class Environment {
 public:
  Environment();

  void set(std::string_view name, std::string_view value);
  /// Empty if it is not set.
  std::string get(std::string_view name) const;
  /// For a list that is separated by colons.
  void add_to_list(std::string_view name, std::string_view item);
  const std::vector<std::string>& entries() const { return entries_; }

 private:
  std::vector<std::string> entries_;
};

}  // namespace servosim
