#include "emulator/io/port/link.hpp"

#include <sys/stat.h>

#include <filesystem>
#include <tuple>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

/// Terminal numbers are reused, so a link is dead also if its terminal is younger than it is.
bool is_dead_port_link(const std::string& path, const struct stat& link, const std::string& own_port) {
  std::error_code ignored;
  const std::string target = fs::read_symlink(path, ignored).string();
  if (!target.starts_with("/dev/pts/")) return false;
  struct stat terminal {};
  if (target == own_port || ::stat(target.c_str(), &terminal) != 0) return true;
  return std::tie(terminal.st_ctim.tv_sec, terminal.st_ctim.tv_nsec) >
         std::tie(link.st_mtim.tv_sec, link.st_mtim.tv_nsec);
}

}  // namespace

Link::Link(const std::string& path, const std::string& port)
    : path_(fs::absolute(path).string()), claim_(claim_path(path_)) {
  if (!claim_) throw InputError("--link {}: a running servosim has that link", in_quotes(path_));
  if (struct stat existing{}; ::lstat(path_.c_str(), &existing) == 0) {
    if (!is_dead_port_link(path_, existing, port)) {
      throw InputError("--link {}: it exists and is not the link of a stopped servosim, so it is left alone",
                       in_quotes(path));
    }
    ::unlink(path_.c_str());
  }
  point_to(port);
}

void Link::point_to(const std::string& port) {
  const std::string action = "make the link " + in_quotes(path_);
  made_.emplace(path_, [&](std::string& path) { checked(::symlink(port.c_str(), path.c_str()), action); });
  target_ = port;
}

void Link::remove() {
  std::error_code ignored;
  if (!target_.empty() && fs::read_symlink(path_, ignored) == target_) ::unlink(path_.c_str());
  target_.clear();
  made_.reset();
}

}  // namespace servosim
