#include "emulator/io/port/link.hpp"

#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <filesystem>
#include <tuple>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

/// An abstract socket name lasts exactly as long as its process, even while the port is unplugged.
Fd claim(const std::string& path) {
  std::error_code ignored;
  const fs::path place =
      fs::weakly_canonical(fs::path(path).parent_path(), ignored) / fs::path(path).filename();
  sockaddr_un address{AF_UNIX, {}};
  fmt::format("servosim-link-{:x}", fs::hash_value(place))
      .copy(&address.sun_path[1], sizeof address.sun_path - 1);
  Fd socket(checked(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "open a socket"));
  if (::bind(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 &&
      errno == EADDRINUSE) {
    throw InputError("--link {}: a running servosim has that link", in_quotes(path));
  }
  return socket;
}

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
    : path_(fs::absolute(path).string()), claim_(claim(path_)) {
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
  checked(::symlink(port.c_str(), path_.c_str()), action);
  target_ = port;
}

void Link::remove() {
  std::error_code ignored;
  if (!target_.empty() && fs::read_symlink(path_, ignored) == target_) ::unlink(path_.c_str());
  target_.clear();
}

}  // namespace servosim
