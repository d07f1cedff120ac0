#pragma once

#include <unistd.h>

#include <cerrno>
#include <system_error>
#include <utility>

#include "protocol/text/input_error.hpp"

namespace servosim {

/// An owned file descriptor.
class Fd {
 public:
  Fd() = default;
  explicit Fd(int fd) : fd_(fd) {}
  Fd(Fd&& other) noexcept : fd_(std::exchange(other.fd_, -1)) {}
  Fd& operator=(Fd&& other) noexcept {
    std::swap(fd_, other.fd_);
    return *this;
  }
  ~Fd() {
    if (fd_ >= 0) ::close(fd_);
  }

  int get() const { return fd_; }
  int release() { return std::exchange(fd_, -1); }
  explicit operator bool() const { return fd_ >= 0; }

 private:
  int fd_ = -1;
};

/// The system's words for it, and the limit behind it if there is one.
std::string errno_text(int error = errno);
/// For a message of a library, which ends with the system's words alone.
std::string with_limit_named(const std::string& message);

/// Passes on the result of a system call, or throws an InputError that says what could not be done.
template <typename Result>
Result checked(Result result, std::string_view action) {
  if (result < 0) throw InputError("cannot {}: {}", action, errno_text());
  return result;
}

}  // namespace servosim
