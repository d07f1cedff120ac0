#include "emulator/io/os/signals.hpp"

#include <sys/signalfd.h>

#include <csignal>

namespace servosim {
namespace {

/// Its number is 0 if none waits.
signalfd_siginfo next_signal(int fd) {
  signalfd_siginfo signal{};
  return ::read(fd, &signal, sizeof signal) > 0 ? signal : signalfd_siginfo{};
}

}  // namespace

Signals::Signals(std::initializer_list<int> signals) {
  sigset_t set;
  sigemptyset(&set);
  for (const int signal : signals) {
    struct sigaction action {};
    ::sigaction(signal, nullptr, &action);
    const bool under_nohup = signal == SIGHUP && action.sa_handler == SIG_IGN;
    if (!under_nohup) sigaddset(&set, signal);
  }
  ::sigprocmask(SIG_BLOCK, &set, nullptr);
  fd_ = Fd(checked(::signalfd(-1, &set, SFD_NONBLOCK | SFD_CLOEXEC), "watch for signals"));
}

int Signals::take() const { return static_cast<int>(next_signal(fd()).ssi_signo); }

std::unique_ptr<Watch> Signals::watch(EventLoop& loop, Handler handler) const {
  return std::make_unique<Watch>(loop, fd_.get(), [fd = fd_.get(), handler = std::move(handler)] {
    const signalfd_siginfo signal = next_signal(fd);
    if (signal.ssi_signo != 0) handler(static_cast<int>(signal.ssi_signo), signal.ssi_code == SI_KERNEL);
  });
}

}  // namespace servosim
