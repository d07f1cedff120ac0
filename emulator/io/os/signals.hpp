#pragma once

#include <initializer_list>

#include "emulator/io/os/event_loop.hpp"
#include "emulator/io/os/forced_exit.hpp"

namespace servosim {

/// Takes these signals for the rest of the process's life, so that a command can end in good order.
/// Asio's signal_set cannot tell who sent a signal, which `exec` must know.
class Signals {
 public:
  /// `from_terminal` says that the whole foreground group got it.
  using Handler = std::function<void(int signal, bool from_terminal)>;

  Signals(std::initializer_list<int> signals);

  /// The signals come to `handler` for as long as the result lives.
  std::unique_ptr<Watch> watch(EventLoop& loop, Handler handler) const;

  /// For a caller with no event loop: readable while a signal waits, which `take` then gives.
  int fd() const { return fd_; }
  int take() const;

 private:
  int fd_;
};

}  // namespace servosim
