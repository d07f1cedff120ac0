#pragma once

#include <string>

#include "emulator/io/os/event_loop.hpp"
#include "emulator/io/os/fd.hpp"

namespace servosim {

/// A non-blocking socket or pipe that never makes its owner wait.
class Stream {
 public:
  /// `on_readable` is to call `read`; it may be empty for a stream that is only written.
  Stream(EventLoop& loop, Fd fd, const Callback& on_readable);

  /// What has come, valid until the next call; empty if nothing has, or at the end.
  std::string_view read();
  bool at_end() const { return at_end_; }
  /// What the peer does not take at once is kept, and while much is kept, nothing is read.
  void write(std::string_view bytes);
  std::size_t unsent() const { return unsent_.size(); }
  bool congested() const { return unsent_.size() > congestion_limit; }
  void pause(bool paused);
  /// Called when all that was kept has gone out.
  void on_drained(Callback callback) { on_drained_ = std::move(callback); }
  int fd() const { return fd_.get(); }

 private:
  static constexpr std::size_t congestion_limit = 1 << 16;

  void flush();

  Fd fd_;
  Watch watch_;
  Callback on_drained_;
  std::string buffer_;
  std::string unsent_;
  bool reads_;
  bool paused_ = false;
  bool at_end_ = false;
};

/// Cuts a stream into lines of bounded length.
class LineSplitter {
 public:
  explicit LineSplitter(std::size_t longest) : longest_(longest) {}

  /// Calls `on_line(text, whole)` for each line; one that is too long comes once, cut, with `whole` false.
  void feed(std::string_view bytes, const std::function<void(std::string_view, bool)>& on_line);
  /// What has come since the last line end.
  const std::string& rest() const { return line_; }

 private:
  std::size_t longest_;
  std::string line_;
  bool overlong_ = false;
};

}  // namespace servosim
