// Sees to it that a signal or --timeout ends servosim, whatever it is waiting for, and that nothing is left
// behind.
#pragma once

#include <functional>
#include <string>

#include "protocol/text/time.hpp"

namespace servosim {

/// From now on, SIGINT, SIGTERM and SIGHUP remove what `Leftover`s name before they end the process.
void tidy_up_on_signals();

/// From now on, this signal is written to `fd` as a `ForwardedSignal`, for a command that ends by itself.
/// If that command is blocked, or has not ended 15 s after SIGTERM, it is ended all the same.
void forward_signal(int signal, int fd);

bool has_forwarded_a_signal();

struct ForwardedSignal {
  int number = 0;
  bool is_from_terminal = false;
};

/// Ends the process with status 124 after this time. With `is_watched`, a command that takes its signals gets
/// the time to do that by itself.
void set_time_limit(Duration limit, bool is_watched);

/// Marks a call that may wait for ever, so that a forced exit can come soon, and name it.
class Blocked {
 public:
  /// `action` follows "it was waiting to".
  explicit Blocked(std::string_view action);
  ~Blocked();
  Blocked(const Blocked&) = delete;
  Blocked& operator=(const Blocked&) = delete;

 private:
  bool is_marked_;
};

/// A file or a folder that a forced exit removes. On the usual way, its owner does that.
class Leftover {
 public:
  /// `make` makes it, and may change the name in place. No forced exit comes in between.
  Leftover(std::string path, const std::function<void(std::string&)>& make);
  ~Leftover();
  Leftover(const Leftover&) = delete;
  Leftover& operator=(const Leftover&) = delete;

  const std::string& path() const { return path_; }

 private:
  std::string path_;
};

}  // namespace servosim
