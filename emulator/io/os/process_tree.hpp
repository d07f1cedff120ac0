// What /proc tells of processes and their threads.
#pragma once

#include <sys/types.h>

#include <string>
#include <vector>

#include "emulator/io/os/fd.hpp"

namespace servosim {

Fd open_proc(const std::string& path);
/// Empty if the file cannot be read.
std::string read_proc(const Fd& file);

std::vector<pid_t> threads_of(pid_t pid);
std::vector<pid_t> children_of(pid_t pid, const std::vector<pid_t>& threads);
/// As in ps, from the text of a `stat` file; '?' if there is none.
char state_in(std::string_view stat);

}  // namespace servosim
