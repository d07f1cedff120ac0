#pragma once

#include <array>
#include <string>
#include <vector>

namespace servosim {

struct Launch {
  std::vector<std::string> command;
  std::vector<std::string> environment;
  /// Descriptors for its stdin, stdout and stderr; with -1 it shares servosim's, and its process group.
  std::array<int, 3> streams{-1, -1, -1};
  /// What to remove should servosim die without tidying up.
  std::vector<std::string> leftovers;
};

/// What the keeper tells servosim: first that the command has started, or why not, then how it ended.
struct KeeperReport {
  int pid = 0;
  int start_error = 0;
  int wait_status = 0;
};

/// The life of the keeper, a fork of servosim that stands between it and the command. It adopts all that the
/// command leaves behind, and kills it when `lifeline` closes, even if servosim was itself killed.
/// A byte on the lifeline before that says that servosim is alive, and will remove its own files.
[[noreturn]] void keep(const Launch& launch, int lifeline);

}  // namespace servosim
