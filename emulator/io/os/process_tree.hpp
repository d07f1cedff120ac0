#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "emulator/io/os/fd.hpp"

namespace servosim {

/// A process as /proc shows it.
struct ProcessState {
  pid_t pid = 0;
  char state = '?';  ///< as in ps
  int threads = 1;
  bool has_children = false;

  bool is_running() const { return state == 'R' || state == 'D'; }
  bool is_dead() const { return state == 'Z' || state == 'X' || state == '?'; }
};

std::vector<pid_t> children_of(pid_t pid);

/// For asking about one process again and again: opening its file in /proc costs far more than reading it.
class ChildLister {
 public:
  std::vector<pid_t> children_of(pid_t pid);

 private:
  pid_t pid_ = 0;
  Fd file_;
};

/// `root` first, then all its descendants.
std::vector<ProcessState> scan_tree(pid_t root);
/// The kernel function in which the process sleeps; may be empty or "0".
std::string wait_channel(pid_t pid);

}  // namespace servosim
