#include "emulator/io/os/process_tree.hpp"

#include <dirent.h>
#include <fcntl.h>

#include <array>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

/// A process that cannot be looked at for this reason must not be taken for one that has ended.
void check_descriptors_are_left() {
  if (errno == EMFILE || errno == ENFILE) checked(-1, "watch the host's threads");
}

std::vector<pid_t> numbered_entries(const std::string& folder) {
  std::vector<pid_t> numbers;
  DIR* entries = ::opendir(folder.c_str());
  if (entries == nullptr) {
    check_descriptors_are_left();
    return numbers;
  }
  while (const dirent* entry = ::readdir(entries)) {
    if (const auto number = parse_integer(entry->d_name)) numbers.push_back(static_cast<pid_t>(*number));
  }
  ::closedir(entries);
  return numbers;
}

/// The name may hold any character, so the fields are counted from its end.
std::string_view after_name(std::string_view stat) {
  constexpr std::size_t longest_start = 96;
  const auto name_end = stat.rfind(')', longest_start);
  return name_end == std::string::npos || name_end + 2 > stat.size() ? "" : stat.substr(name_end + 2);
}

pid_t parent_of(pid_t pid) {
  const std::string stat = read_proc(open_proc(fmt::format("/proc/{}/stat", pid)));
  const Words fields = split(after_name(stat), ' ');
  return fields.size() < 2 ? 0 : static_cast<pid_t>(parse_integer(fields[1]).value_or(0));
}

}  // namespace

Fd open_proc(const std::string& path) {
  Fd file(::open(path.c_str(), O_RDONLY | O_CLOEXEC));
  if (!file) check_descriptors_are_left();
  return file;
}

std::string read_proc(const Fd& file) {
  std::string text;
  std::array<char, 4096> block;
  // The kernel fills a block only as far as whole entries fit.
  for (std::size_t count = block.size(); count > block.size() / 2;) {
    count = std::max<ssize_t>(::pread(file.get(), block.data(), block.size(), std::ssize(text)), 0);
    text.append(block.data(), count);
  }
  return text;
}

std::vector<pid_t> threads_of(pid_t pid) { return numbered_entries(fmt::format("/proc/{}/task", pid)); }

std::vector<pid_t> children_of(pid_t pid, const std::vector<pid_t>& threads) {
  static const bool kernel_lists_children = ::access("/proc/thread-self/children", R_OK) == 0;
  std::vector<pid_t> children;
  if (!kernel_lists_children) {
    children = numbered_entries("/proc");
    std::erase_if(children, [&](pid_t other) { return parent_of(other) != pid; });
    return children;
  }
  for (const pid_t thread : threads) {
    const std::string list = read_proc(open_proc(fmt::format("/proc/{}/task/{}/children", pid, thread)));
    for (const std::string_view word : split(list, ' ')) {
      if (const auto child = parse_integer(word)) children.push_back(static_cast<pid_t>(*child));
    }
  }
  return children;
}

char state_in(std::string_view stat) { return after_name(stat).empty() ? '?' : after_name(stat).front(); }

}  // namespace servosim
