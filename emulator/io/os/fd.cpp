#include "emulator/io/os/fd.hpp"

#include <sys/resource.h>

namespace servosim {
namespace {

std::string limit_text(int resource, std::string_view what, std::string_view command, rlim_t unit = 1) {
  rlimit limit{};
  if (::getrlimit(resource, &limit) != 0 || limit.rlim_cur == RLIM_INFINITY) return "";
  return fmt::format(" (the limit on {}, '{}', is {})", what, command, limit.rlim_cur / unit);
}

std::string limit_behind(int error) {
  switch (error) {
    case EMFILE: return limit_text(RLIMIT_NOFILE, "open files", "ulimit -n");
    case ENFILE: return " (see fs.file-max)";
    case EFBIG: return limit_text(RLIMIT_FSIZE, "the size of a file in KiB", "ulimit -f", 1024);
    case ENOMEM: return limit_text(RLIMIT_AS, "memory in KiB", "ulimit -v", 1024);
    // A thread's stack counts as memory.
    case EAGAIN: return limit_text(RLIMIT_NPROC, "processes and threads", "ulimit -u") + limit_behind(ENOMEM);
    default: return "";
  }
}

}  // namespace

std::string errno_text(int error) {
  std::string text = std::generic_category().message(error) + limit_behind(error);
  errno = error;
  return text;
}

std::string with_limit_named(const std::string& message) {
  for (const int error : {EMFILE, ENFILE, ENOMEM, EAGAIN}) {
    if (message.ends_with(std::generic_category().message(error))) return message + limit_behind(error);
  }
  return message;
}

}  // namespace servosim
