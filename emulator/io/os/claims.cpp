#include "emulator/io/os/claims.hpp"

#include <fcntl.h>
#include <sys/file.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/un.h>

#include <filesystem>
#include <thread>

#include "emulator/io/os/files.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

/// An abstract socket name lasts exactly as long as its process.
Fd claim_path(const std::string& path) {
  namespace fs = std::filesystem;
  std::error_code ignored;
  const fs::path place =
      fs::weakly_canonical(fs::absolute(path).parent_path(), ignored) / fs::path(path).filename();
  sockaddr_un address{AF_UNIX, {}};
  fmt::format("servosim-link-{:x}", fs::hash_value(place))
      .copy(&address.sun_path[1], sizeof address.sun_path - 1);
  Fd socket(checked(::socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0), "open a socket"));
  const bool is_taken =
      ::bind(socket.get(), reinterpret_cast<sockaddr*>(&address), sizeof address) != 0 && errno == EADDRINUSE;
  return is_taken ? Fd() : std::move(socket);
}

FileLock::FileLock(const std::string& path) {
  constexpr Duration patience = 10s;
  const std::filesystem::path target = link_target(path);
  // A file that is replaced cannot hold its own lock.
  const bool locks_itself = is_written_in_place(target);
  const std::string name =
      locks_itself ? target : target.parent_path() / ("." + target.filename().string() + ".lock");
  const std::string action = fmt::format("write '{}' under the lock '{}'", printable(path), printable(name));
  const Blocked blocked(action);
  const auto began = std::chrono::steady_clock::now();
  while (!try_to_take(name, locks_itself ? 0 : O_CREAT | O_NOFOLLOW, action)) {
    if (std::chrono::steady_clock::now() - began > patience)
      throw InputError("cannot {}: another process has held it for {}", action, format_duration(patience));
    std::this_thread::sleep_for(2ms);
  }
  if (!locks_itself) own_file_ = name;
}

FileLock::~FileLock() {
  if (!own_file_.empty()) ::unlink(own_file_.c_str());
}

bool FileLock::try_to_take(const std::string& name, int flags, const std::string& action) {
  file_ = Fd(checked(::open(name.c_str(), O_RDONLY | O_NONBLOCK | O_CLOEXEC | flags, 0666), action));
  // Some file systems have no locks.
  if (::flock(file_.get(), LOCK_EX | LOCK_NB) != 0) return errno != EWOULDBLOCK;
  // Its last holder may have removed it meanwhile.
  struct stat held {};
  struct stat named {};
  return ::fstat(file_.get(), &held) == 0 && ::stat(name.c_str(), &named) == 0 && held.st_ino == named.st_ino;
}

}  // namespace servosim
