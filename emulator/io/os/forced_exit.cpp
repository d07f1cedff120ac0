// All that a signal handler reaches here makes only system calls, and takes no lock.
#include "emulator/io/os/forced_exit.hpp"

#include <dirent.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/time.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <csignal>

namespace servosim {
namespace {

constexpr Duration longest_block = 2s;
constexpr Duration longest_ending = 15s;
constexpr int timed_out_status = 124;

/// Times are those of CLOCK_MONOTONIC, and 0 for none.
struct Guard {
  pid_t owner = 0;
  std::array<std::atomic<int>, NSIG> forward_to{};
  std::atomic<Duration> deadline;
  bool is_deadline_watched = false;
  std::atomic<Duration> must_end_since;
  std::atomic<Duration> interrupted_at;
  std::atomic<int> signal;

  std::atomic<Duration> blocked_since;
  std::array<char, 512> blocked_action{};

  std::atomic<bool> is_ending;
  std::atomic<int> leftovers_in_making;
  std::array<std::atomic<const char*>, 512> leftovers{};
};
Guard guard;

Duration monotonic_now() { return std::chrono::steady_clock::now().time_since_epoch(); }

void start_ticking(Duration first) {
  const auto microseconds = std::max<long long>(first / 1us, 1);
  const itimerval timer{{0, 250'000}, {microseconds / 1'000'000, microseconds % 1'000'000}};
  ::setitimer(ITIMER_REAL, &timer, nullptr);
}

void stay_if_ending() {
  while (guard.is_ending) ::pause();
}

void remove_tree(int base, const char* path) {
  // Another thread may still be adding files.
  constexpr int most_tries = 20;
  if (::unlinkat(base, path, 0) == 0 || errno != EISDIR) return;
  for (int tries = 0; tries < most_tries && ::unlinkat(base, path, AT_REMOVEDIR) != 0; ++tries) {
    const int folder = ::openat(base, path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW | O_CLOEXEC);
    alignas(dirent64) std::array<char, 2048> entries;
    for (ssize_t size = 0; (size = ::getdents64(folder, entries.data(), entries.size())) > 0;) {
      for (ssize_t at = 0; at < size;) {
        const auto* entry = reinterpret_cast<const dirent64*>(&entries[at]);
        const std::string_view name = entry->d_name;
        if (name != "." && name != "..") remove_tree(folder, entry->d_name);
        at += entry->d_reclen;
      }
    }
    ::close(folder);
  }
}

/// Stderr may be the very pipe that is full.
void tell_if_possible(std::string_view text) {
  pollfd writable{STDERR_FILENO, POLLOUT, 0};
  if (::poll(&writable, 1, 0) != 1) return;
  [[maybe_unused]] const ssize_t count = ::write(STDERR_FILENO, text.data(), text.size());
}

void die_by(int signal) {
  ::signal(signal, SIG_DFL);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  ::pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
  ::raise(signal);
  // The first process of a container is not killed by its own signal.
  ::_exit(128 + signal);
}

/// `signal` is 0 for the time limit.
void end_now(int signal, bool tells) {
  if (guard.is_ending.exchange(true)) stay_if_ending();
  if (tells) {
    tell_if_possible(signal == 0 ? "servosim: timed out" : "servosim: ended by a signal");
    if (guard.blocked_since.load() != 0s) {
      tell_if_possible(", while it was waiting to ");
      tell_if_possible(guard.blocked_action.data());
    }
    tell_if_possible("\n");
  }
  for (int tries = 0; guard.leftovers_in_making > 0 && tries < 1000; ++tries) ::poll(nullptr, 0, 1);
  for (const auto& leftover : guard.leftovers) {
    if (const char* path = leftover) remove_tree(AT_FDCWD, path);
  }
  signal == 0 ? ::_exit(timed_out_status) : die_by(signal);
}

void on_tick() {
  const Duration now = monotonic_now();
  if (const Duration deadline = guard.deadline; deadline != 0s && now >= deadline) {
    if (!guard.is_deadline_watched || guard.forward_to[SIGTERM] == 0) end_now(0, true);
    if (Duration none{}; guard.must_end_since.compare_exchange_strong(none, deadline)) guard.signal = 0;
  }
  const Duration blocked = guard.blocked_since;
  const Duration asked = guard.must_end_since;
  const Duration interrupted = guard.interrupted_at;
  // The host may take Ctrl-C and go on, so that ends only the wait in which it came.
  const bool is_stuck =
      blocked != 0s && (asked != 0s ? now - std::max(asked, blocked) > longest_block
                                    : blocked <= interrupted && now - interrupted > longest_block);
  if (is_stuck || (asked != 0s && now - asked > longest_ending)) end_now(guard.signal, true);
}

void on_request(int signal, bool is_from_terminal) {
  const int fd = guard.forward_to[signal];
  if (fd == 0) end_now(signal, guard.blocked_since.load() != 0s);
  const ForwardedSignal forwarded{signal, is_from_terminal};
  [[maybe_unused]] const ssize_t count = ::write(fd, &forwarded, sizeof forwarded);
  if (signal == SIGUSR1 || signal == SIGUSR2 || guard.must_end_since.load() != 0s) return;
  guard.signal = signal;
  (signal == SIGTERM ? guard.must_end_since : guard.interrupted_at) = monotonic_now();
  start_ticking(250ms);
}

void on_signal(int signal, siginfo_t* details, void* /*context*/) {
  // A child has this handler until it becomes another program.
  if (::getpid() != guard.owner) return signal == SIGALRM ? void() : die_by(signal);
  const int saved_errno = errno;
  signal == SIGALRM ? on_tick() : on_request(signal, details->si_code == SI_KERNEL);
  errno = saved_errno;
}

bool is_ignored(int signal) {
  struct sigaction action {};
  ::sigaction(signal, nullptr, &action);
  return action.sa_handler == SIG_IGN;
}

void catch_signal(int signal) {
  guard.owner = ::getpid();
  struct sigaction action {};
  action.sa_sigaction = on_signal;
  action.sa_flags = SA_SIGINFO | SA_RESTART;
  sigfillset(&action.sa_mask);
  ::sigaction(signal, &action, nullptr);
  sigset_t only;
  sigemptyset(&only);
  sigaddset(&only, signal);
  ::pthread_sigmask(SIG_UNBLOCK, &only, nullptr);
}

}  // namespace

void tidy_up_on_signals() {
  catch_signal(SIGALRM);
  for (const int signal : {SIGINT, SIGTERM, SIGHUP}) {
    if (!is_ignored(signal)) catch_signal(signal);
  }
}

void forward_signal(int signal, int fd) {
  const bool is_under_nohup = signal == SIGHUP && is_ignored(signal);
  if (is_under_nohup) return;
  guard.forward_to.at(signal) = fd;
  catch_signal(signal);
}

bool has_forwarded_a_signal() { return guard.signal != 0; }

void set_time_limit(Duration limit, bool is_watched) {
  guard.is_deadline_watched = is_watched;
  guard.deadline = monotonic_now() + limit;
  // A command that watches the time first needs a moment to start.
  start_ticking(is_watched ? std::max<Duration>(limit, 1s) : limit);
}

Blocked::Blocked(std::string_view action) {
  Duration none{};
  is_marked_ = guard.blocked_since.compare_exchange_strong(none, monotonic_now());
  if (is_marked_)
    guard.blocked_action.at(action.copy(guard.blocked_action.data(), guard.blocked_action.size() - 1)) = 0;
  // What fails because its files are being removed must not be reported.
  stay_if_ending();
}

Blocked::~Blocked() {
  if (is_marked_) guard.blocked_since = Duration{};
}

Leftover::Leftover(std::string path, const std::function<void(std::string&)>& make) : path_(std::move(path)) {
  struct Shield {
    Shield() {
      sigset_t all;
      sigfillset(&all);
      ::pthread_sigmask(SIG_SETMASK, &all, &before);
      ++guard.leftovers_in_making;
    }
    ~Shield() {
      --guard.leftovers_in_making;
      ::pthread_sigmask(SIG_SETMASK, &before, nullptr);
      stay_if_ending();
    }
    sigset_t before{};
  } const shield;
  if (guard.is_ending) return;
  make(path_);
  for (auto& slot : guard.leftovers) {
    if (const char* free = nullptr; slot.compare_exchange_strong(free, path_.c_str())) break;
  }
}

Leftover::~Leftover() {
  for (auto& slot : guard.leftovers) {
    if (slot != path_.c_str()) continue;
    slot = nullptr;
    break;
  }
  stay_if_ending();
}

}  // namespace servosim
