#include "emulator/io/os/signals.hpp"

#include <fcntl.h>

#include <array>

#include "emulator/io/os/fd.hpp"
#include "emulator/io/os/forced_exit.hpp"

namespace servosim {
namespace {

/// Its number is 0 if none waits.
ForwardedSignal next_signal(int fd) {
  ForwardedSignal signal;
  return ::read(fd, &signal, sizeof signal) > 0 ? signal : ForwardedSignal{};
}

}  // namespace

Signals::Signals(std::initializer_list<int> signals) {
  std::array<int, 2> ends{};
  checked(::pipe2(ends.data(), O_NONBLOCK | O_CLOEXEC), "watch for signals");
  fd_ = ends[0];
  for (const int signal : signals) forward_signal(signal, ends[1]);
}

int Signals::take() const { return next_signal(fd_).number; }

std::unique_ptr<Watch> Signals::watch(EventLoop& loop, Handler handler) const {
  return std::make_unique<Watch>(loop, fd_, [fd = fd_, handler = std::move(handler)] {
    const ForwardedSignal signal = next_signal(fd);
    if (signal.number != 0) handler(signal.number, signal.is_from_terminal);
  });
}

}  // namespace servosim
