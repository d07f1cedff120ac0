#include "emulator/io/shim/host_activity.hpp"

#include <linux/magic.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/vfs.h>

#include <algorithm>

namespace servosim {
namespace {

using timekeeper::Activity;
using timekeeper::HostState;

constexpr HostState waiting{Activity::waiting};
constexpr HostState idle{Activity::idle};
constexpr HostState uncovered{Activity::elsewhere, Obstacle::uncovered_call};

/// The SHIM_WATCHES bit of a thread's descriptor, or 0 if only the host can make it ready.
std::uint32_t kind_of(const SleepingThread& thread, const SharedMemory& shared) {
  const std::string path =
      fmt::format("/proc/{}/task/{}/fd/{}", thread.pid, thread.tid, static_cast<int>(thread.arguments[0]));
  struct stat status {};
  if (::stat(path.c_str(), &status) != 0) return 0;
  if (S_ISCHR(status.st_mode)) return shared.is_port(status) ? SHIM_WATCHES_PORT : SHIM_WATCHES_DEVICE;
  if (!S_ISSOCK(status.st_mode) && !S_ISFIFO(status.st_mode)) return 0;
  const auto is_in = [&](const ShimList& list) {
    return shim_lists(list.inodes, list.added, status.st_ino) != 0;
  };
  if (shim_lists(shared->inherited, SHIM_MOST_INHERITED, status.st_ino) != 0) return SHIM_WATCHES_INPUT;
  if (S_ISSOCK(status.st_mode)) return is_in(shared->outside_sockets) ? SHIM_WATCHES_PEER : 0;
  struct statfs system {};
  const bool has_name = ::statfs(path.c_str(), &system) == 0 && system.f_type != PIPEFS_MAGIC;
  return has_name && !is_in(shared->own_fifos) ? SHIM_WATCHES_INPUT : 0;
}

HostState while_reading(const SleepingThread& thread, const SharedMemory& shared, bool takes_callers) {
  const std::uint32_t kind = kind_of(thread, shared);
  if (kind == SHIM_WATCHES_PORT) return {Activity::elsewhere, Obstacle::stdio};
  return activity_in({.watches = kind | (takes_callers ? SHIM_WATCHES_CALLERS : 0)});
}

/// Whoever reads the host's output is only slow, and that must not show in the host's time.
HostState while_writing(const SleepingThread& thread, const SharedMemory& shared) {
  const std::uint32_t kind = kind_of(thread, shared);
  return kind == 0 || kind == SHIM_WATCHES_PORT ? waiting : HostState{Activity::running};
}

HostState in_call(long call, const SleepingThread& thread, const SharedMemory& shared) {
  const auto unless_timed = [&](std::size_t timeout, HostState untimed) {
    return thread.arguments.at(timeout) == 0 ? untimed : uncovered;
  };
  const HostState for_signal = thread.has_children ? waiting : idle;
  switch (call) {
    case SYS_futex:
    case SYS_semtimedop: return unless_timed(3, waiting);
    case SYS_mq_timedsend:
    case SYS_mq_timedreceive: return unless_timed(4, waiting);
    case SYS_wait4:
    case SYS_waitid:
    case SYS_flock:
    case SYS_fcntl:
    case SYS_semop:
    case SYS_msgsnd:
    case SYS_msgrcv:
    case SYS_openat: return waiting;
#ifdef SYS_pause
    case SYS_pause:
#endif
    case SYS_rt_sigsuspend: return for_signal;
    case SYS_rt_sigtimedwait: return unless_timed(2, for_signal);
    case SYS_ppoll: return thread.arguments[1] == 0 ? unless_timed(2, for_signal) : uncovered;
    case SYS_read:
    case SYS_readv:
    case SYS_splice: return while_reading(thread, shared, false);
    case SYS_recvfrom: return while_reading(thread, shared, thread.arguments[4] != 0);
    case SYS_recvmsg:
    case SYS_recvmmsg:
    case SYS_accept:
    case SYS_accept4: return while_reading(thread, shared, true);
    case SYS_write:
    case SYS_writev:
    case SYS_sendto:
    case SYS_sendmsg:
    case SYS_sendmmsg:
    case SYS_sendfile: return while_writing(thread, shared);
    case SYS_connect: return {Activity::elsewhere, Obstacle::peer};
    case SYS_io_uring_enter: return {Activity::elsewhere, Obstacle::io_uring};
    default: return uncovered;
  }
}

/// For a kernel that does not let us see the call.
HostState in_channel(const SleepingThread& thread) {
  const auto mentions = [&](std::initializer_list<std::string_view> parts) {
    return std::ranges::any_of(
        parts, [&](std::string_view part) { return thread.channel.find(part) != std::string::npos; });
  };
  if (mentions({"nanosleep", "poll", "select"})) return uncovered;
  return thread.has_children || mentions({"futex"}) ? waiting : idle;
}

}  // namespace

HostState activity_in(const ShimWait& wait) {
  const auto watches = [&](std::uint32_t bit) { return (wait.watches & bit) != 0; };
  if (watches(SHIM_WATCHES_PEER)) return {Activity::elsewhere, Obstacle::peer};
  if (watches(SHIM_WATCHES_DEVICE)) return {Activity::elsewhere, Obstacle::device};
  if (watches(SHIM_WATCHES_INPUT)) return {Activity::input, Obstacle::input};
  return {.activity = watches(SHIM_WATCHES_CALLERS) ? Activity::idle : Activity::waiting,
          .waits_for_port = watches(SHIM_WATCHES_PORT),
          .blocks_on_port = watches(SHIM_WATCHES_PORT) && wait.deadline == SHIM_NEVER};
}

HostState activity_of(const SleepingThread& thread, const SharedMemory& shared) {
  if (thread.state == 't') return {Activity::elsewhere, Obstacle::debugger};
  if (thread.state == 'T') return idle;
  return thread.call ? in_call(*thread.call, thread, shared) : in_channel(thread);
}

}  // namespace servosim
