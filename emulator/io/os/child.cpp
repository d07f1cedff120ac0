#include "emulator/io/os/child.hpp"

#include <sys/socket.h>
#include <sys/wait.h>

#include <csignal>

#include "protocol/text/text.hpp"

namespace servosim {

StartError::StartError(const std::string& program, int error)
    : InputError("cannot run {}: {}", in_quotes(program), errno_text(error)),
      status(error == ENOENT ? 127 : 126) {}

Child::Child(EventLoop& loop, const Launch& launch) {
  std::array<int, 2> ends{};
  checked(::socketpair(AF_UNIX, SOCK_SEQPACKET | SOCK_CLOEXEC, 0, ends.data()), "open a socket");
  lifeline_ = Fd(ends[0]);
  {
    const Fd keepers_end(ends[1]);
    keeper_ = checked(::fork(), "start a process");
    if (keeper_ == 0) keep(launch, keepers_end.get());
  }
  if (!read_report() || report_.start_error != 0) {
    dismiss_keeper();
    // A limit of the system is no fault of the command.
    if (errno = report_.start_error; errno == EAGAIN || errno == EMFILE || errno == ENOMEM)
      checked(-1, "start a process");
    throw StartError(launch.command[0], report_.start_error);
  }
  watch_ = std::make_unique<Watch>(loop, lifeline_.get(), [this] {
    if (!read_report()) {
      if (errno == EAGAIN) return;
      // Someone has killed the keeper, and nothing else would ever tell of the command's end.
      send_signal(SIGKILL);
      report_.wait_status = SIGKILL;
    }
    ended_ = true;
    watch_->want_read(false);
  });
}

Child::~Child() { dismiss_keeper(); }

std::optional<int> Child::status() const {
  if (!ended_) return std::nullopt;
  return fatal_signal() != 0 ? 128 + fatal_signal() : WEXITSTATUS(report_.wait_status);
}

int Child::fatal_signal() const {
  return ended_ && WIFSIGNALED(report_.wait_status) ? WTERMSIG(report_.wait_status) : 0;
}

void Child::send_signal(int signal) const {
  if (!ended_) ::kill(report_.pid, signal);
}

bool Child::read_report() {
  errno = 0;
  return ::read(lifeline_.get(), &report_, sizeof report_) == sizeof report_;
}

void Child::dismiss_keeper() {
  ::send(lifeline_.get(), "", 1, MSG_NOSIGNAL);
  while (::waitpid(keeper_, nullptr, 0) < 0 && errno == EINTR) continue;
}

}  // namespace servosim
