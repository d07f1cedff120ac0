#include "emulator/io/os/process_tree.hpp"

#include <fcntl.h>

#include <array>
#include <filesystem>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

std::string read_proc(const Fd& file) {
  std::array<char, 4096> block;
  const ssize_t count = ::pread(file.get(), block.data(), block.size(), 0);
  return {block.data(), static_cast<std::size_t>(std::max<ssize_t>(count, 0))};
}

Fd open_proc(const std::string& path) { return Fd(::open(path.c_str(), O_RDONLY | O_CLOEXEC)); }
std::string read_proc(const std::string& path) { return read_proc(open_proc(path)); }

Fd open_child_list(pid_t pid, pid_t thread) {
  return open_proc(fmt::format("/proc/{}/task/{}/children", pid, thread));
}

void add_children(const Fd& list, std::vector<pid_t>& children) {
  const std::string text = read_proc(list);
  for (const std::string_view word : split(text, ' ')) {
    if (const auto child = parse_integer(word)) children.push_back(static_cast<pid_t>(*child));
  }
}

/// The numbers that name a folder's entries.
std::vector<pid_t> numbered_entries(const std::string& folder) {
  std::vector<pid_t> numbers;
  std::error_code error;
  for (fs::directory_iterator entry(folder, error); !error && entry != fs::directory_iterator();
       entry.increment(error)) {
    if (const auto number = parse_integer(entry->path().filename().string()))
      numbers.push_back(static_cast<pid_t>(*number));
  }
  return numbers;
}

struct Stat {
  char state = '?';
  pid_t parent = 0;
  int threads = 1;
};

Stat read_stat(pid_t pid) {
  constexpr std::size_t threads_field = 17;
  const std::string text = read_proc(fmt::format("/proc/{}/stat", pid));
  const auto name_end = text.rfind(") ");
  if (name_end == std::string::npos) return {};
  const Words fields = split(std::string_view(text).substr(name_end + 2), ' ');
  if (fields.size() <= threads_field) return {};
  return {fields[0][0], static_cast<pid_t>(parse_integer(fields[1]).value_or(0)),
          static_cast<int>(parse_integer(fields[threads_field]).value_or(1))};
}

std::vector<pid_t> children_of(pid_t pid, int threads) {
  static const bool kernel_lists_children = ::access("/proc/thread-self/children", R_OK) == 0;
  std::vector<pid_t> children;
  if (!kernel_lists_children) {
    children = numbered_entries("/proc");
    std::erase_if(children, [&](pid_t other) { return read_stat(other).parent != pid; });
    return children;
  }
  for (const pid_t thread :
       threads == 1 ? std::vector{pid} : numbered_entries(fmt::format("/proc/{}/task", pid))) {
    add_children(open_child_list(pid, thread), children);
  }
  return children;
}

}  // namespace

std::vector<pid_t> children_of(pid_t pid) { return children_of(pid, 1); }

std::vector<pid_t> ChildLister::children_of(pid_t pid) {
  if (std::exchange(pid_, pid) != pid) file_ = open_child_list(pid, pid);
  if (!file_) return servosim::children_of(pid);
  std::vector<pid_t> children;
  add_children(file_, children);
  return children;
}

std::vector<ProcessState> scan_tree(pid_t root) {
  std::vector<ProcessState> tree{{root}};
  for (std::size_t i = 0; i < tree.size(); ++i) {
    const Stat stat = read_stat(tree[i].pid);
    const std::vector<pid_t> children = children_of(tree[i].pid, stat.threads);
    tree[i] = {tree[i].pid, stat.state, stat.threads, !children.empty()};
    for (const pid_t child : children) tree.push_back({child});
  }
  return tree;
}

std::string wait_channel(pid_t pid) { return read_proc(fmt::format("/proc/{}/wchan", pid)); }

}  // namespace servosim
