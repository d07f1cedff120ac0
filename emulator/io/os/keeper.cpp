#include "emulator/io/os/keeper.hpp"

#include <fcntl.h>
#include <poll.h>
#include <sys/prctl.h>
#include <sys/signalfd.h>
#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <filesystem>

#include "emulator/io/os/process_tree.hpp"

namespace servosim {
namespace {

std::vector<char*> pointers_to(const std::vector<std::string>& strings) {
  std::vector<char*> pointers;
  pointers.reserve(strings.size() + 1);
  for (const std::string& text : strings) pointers.push_back(const_cast<char*>(text.c_str()));
  pointers.push_back(nullptr);
  return pointers;
}

[[noreturn]] void become_command(const Launch& launch, pid_t group, int error_pipe) {
  if (launch.streams[0] >= 0) {
    ::setpgid(0, 0);
  } else if (group > 0) {
    ::setpgid(0, group);
  }
  for (int fd = 0; fd < 3; ++fd) {
    if (launch.streams[fd] >= 0) ::dup2(launch.streams[fd], fd);
  }
  for (const int signal : {SIGPIPE, SIGXFSZ}) ::signal(signal, SIG_DFL);
  sigset_t none;
  sigemptyset(&none);
  ::sigprocmask(SIG_SETMASK, &none, nullptr);
  ::execvpe(launch.command[0].c_str(), pointers_to(launch.command).data(),
            pointers_to(launch.environment).data());
  const int error = errno;
  [[maybe_unused]] const ssize_t written = ::write(error_pipe, &error, sizeof error);
  ::_exit(1);
}

KeeperReport start_command(const Launch& launch) {
  std::array<int, 2> errors{};
  if (::pipe2(errors.data(), O_CLOEXEC) != 0) return {.start_error = errno};
  // The keeper leaves the group, so that it survives to tidy up when the whole group is killed, and the
  // command goes back to it. A group that lies outside this PID namespace cannot be gone back to.
  const pid_t group = ::getpgrp();
  if (group > 0) ::setpgid(0, 0);
  KeeperReport report{.pid = ::fork()};
  if (report.pid < 0) return {.start_error = errno};
  if (report.pid == 0) become_command(launch, group, errors[1]);
  ::close(errors[1]);
  [[maybe_unused]] const ssize_t count = ::read(errors[0], &report.start_error, sizeof report.start_error);
  return report;
}

void close_all_but(int kept) {
  const auto close_from = [](unsigned first, unsigned last) {
    if (::close_range(first, last, 0) == 0) return;
    for (unsigned fd = first; fd <= std::min(last, 4096U); ++fd) ::close(static_cast<int>(fd));
  };
  if (kept > 0) close_from(0, kept - 1);
  close_from(kept + 1, ~0U);
}

/// Returns when the lifeline has something to say.
void reap_until_told(KeeperReport report, int lifeline) {
  sigset_t child_signal;
  sigemptyset(&child_signal);
  sigaddset(&child_signal, SIGCHLD);
  std::array<pollfd, 2> watched{
      {{lifeline, POLLIN, 0}, {::signalfd(-1, &child_signal, SFD_NONBLOCK), POLLIN, 0}}};
  while (watched[0].revents == 0) {
    signalfd_siginfo signal{};
    [[maybe_unused]] const ssize_t count = ::read(watched[1].fd, &signal, sizeof signal);
    for (pid_t ended = 0; (ended = ::waitpid(-1, &report.wait_status, WNOHANG)) > 0;) {
      if (ended == report.pid) ::send(lifeline, &report, sizeof report, MSG_NOSIGNAL);
    }
    ::poll(watched.data(), watched.size(), -1);
  }
}

/// The children of each one that dies come to the keeper, so this reaches them all.
void kill_descendants() {
  do {
    for (const pid_t child : children_of(::getpid(), {::getpid()})) ::kill(child, SIGKILL);
  } while (::waitpid(-1, nullptr, 0) > 0);
}

}  // namespace

void keep(const Launch& launch, int lifeline) {
  sigset_t all;
  sigfillset(&all);
  ::sigprocmask(SIG_SETMASK, &all, nullptr);
  ::signal(SIGCHLD, SIG_DFL);
  ::prctl(PR_SET_CHILD_SUBREAPER, 1);
  ::prctl(PR_SET_NAME, "servo-keeper");
  const KeeperReport report = start_command(launch);
  close_all_but(lifeline);
  ::send(lifeline, &report, sizeof report, MSG_NOSIGNAL);

  reap_until_told(report, lifeline);
  kill_descendants();
  if (char farewell = 0; ::read(lifeline, &farewell, 1) != 1) {
    std::error_code ignored;
    for (const std::string& path : launch.leftovers) std::filesystem::remove_all(path, ignored);
  }
  ::_exit(0);
}

}  // namespace servosim
