#include "emulator/io/signals.hpp"

#include <sys/signalfd.h>

#include <csignal>

namespace servosim {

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

int Signals::take() const {
  signalfd_siginfo signal{};
  return ::read(fd(), &signal, sizeof signal) > 0 ? static_cast<int>(signal.ssi_signo) : 0;
}

std::unique_ptr<Watch> Signals::watch(EventLoop& loop, Handler handler) const {
  return std::make_unique<Watch>(loop, fd_.get(), [fd = fd_.get(), handler = std::move(handler)] {
    signalfd_siginfo signal{};
    if (::read(fd, &signal, sizeof signal) > 0)
      handler(static_cast<int>(signal.ssi_signo), signal.ssi_code == SI_KERNEL);
  });
}

}  // namespace servosim
