#include "emulator/io/os/stream.hpp"

#include <fcntl.h>

namespace servosim {

Stream::Stream(EventLoop& loop, Fd fd, const Callback& on_readable)
    : fd_(std::move(fd)),
      watch_(loop, fd_.get(), on_readable,
             [this] {
               flush();
               if (unsent_.empty() && on_drained_) Callback{on_drained_}();
             }),
      reads_(static_cast<bool>(on_readable)) {
  ::fcntl(fd_.get(), F_SETFL, ::fcntl(fd_.get(), F_GETFL) | O_NONBLOCK);
}

std::string_view Stream::read() {
  buffer_.resize(16384);
  const ssize_t count = ::read(fd_.get(), buffer_.data(), buffer_.size());
  if (count > 0) return {buffer_.data(), static_cast<std::size_t>(count)};
  if (count == 0 || (errno != EAGAIN && errno != EINTR)) {
    at_end_ = true;
    watch_.want_read(false);
  }
  return {};
}

void Stream::write(std::string_view bytes) {
  unsent_ += bytes;
  flush();
}

void Stream::pause(bool paused) {
  paused_ = paused;
  watch_.want_read(reads_ && !paused_ && !at_end_ && !congested());
}

void Stream::flush() {
  const ssize_t count = ::write(fd_.get(), unsent_.data(), unsent_.size());
  if (count >= 0) {
    unsent_.erase(0, count);
  } else if (errno != EAGAIN && errno != EINTR) {
    unsent_.clear();
  }
  watch_.want_write(!unsent_.empty());
  pause(paused_);
}

void LineSplitter::feed(std::string_view bytes, const std::function<void(std::string_view, bool)>& on_line) {
  while (!bytes.empty()) {
    const auto end = bytes.find('\n');
    if (!overlong_) line_ += bytes.substr(0, end);
    if (line_.size() > longest_) {
      overlong_ = true;
      on_line(std::exchange(line_, {}).substr(0, longest_), false);
    }
    if (end == std::string_view::npos) return;
    bytes.remove_prefix(end + 1);
    if (!std::exchange(overlong_, false)) on_line(std::exchange(line_, {}), true);
  }
}

}  // namespace servosim
