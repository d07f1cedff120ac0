#include "emulator/io/shim/host_activity.hpp"

#include <sys/stat.h>

#include <algorithm>

namespace servosim {
namespace {

const ShimRequest* wait_of(pid_t pid, const ShimServer& shim) {
  for (const ShimServer::Peer& peer : shim.peers()) {
    if (peer.pid == pid && peer.wait) return &*peer.wait;
  }
  return nullptr;
}

Activity activity_of(const ShimRequest& wait) {
  return (wait.watches & SHIM_WATCHES_OUTSIDE) != 0 ? Activity::elsewhere : Activity::waiting;
}

bool mentions(const std::string& channel, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts,
                             [&](std::string_view part) { return channel.find(part) != std::string::npos; });
}

bool reads_outside_input(pid_t pid, const SharedMemory& shared) {
  struct stat input {};
  return ::stat(fmt::format("/proc/{}/fd/0", pid).c_str(), &input) == 0 &&
         shared.is_outside_pipe(input.st_ino);
}

/// Of a process that sleeps and has not told the shim why.
Activity silent_activity(const ProcessState& process, const SharedMemory& shared) {
  const std::string channel = wait_channel(process.pid);
  // A timed sleep or a terminal read, as in a static binary or through stdio.
  if (process.threads > 1 || mentions(channel, {"nanosleep", "poll", "select", "wait_woken"}))
    return Activity::elsewhere;
  if (mentions(channel, {"pipe_read"})) {
    return process.has_children || !reads_outside_input(process.pid, shared) ? Activity::waiting
                                                                             : Activity::idle;
  }
  if (process.has_children) return Activity::waiting;
  // Anything else, such as a full pipe, soon passes.
  return process.state == 'T' || mentions(channel, {"pause", "sigsuspend", "sigtimedwait"})
             ? Activity::idle
             : Activity::blocked;
}

Activity judge(const std::vector<ProcessState>& tree, const ShimServer& shim, const SharedMemory& shared) {
  if (tree.size() == 1 || tree.front().is_running()) return Activity::running;
  Activity busiest = Activity::waiting;
  for (const ProcessState& process : std::span(tree).subspan(1)) {
    if (process.is_running()) return Activity::running;
    if (process.is_dead()) continue;
    const ShimRequest* wait = wait_of(process.pid, shim);
    busiest = std::min(busiest, wait != nullptr ? activity_of(*wait) : silent_activity(process, shared));
  }
  return busiest;
}

}  // namespace

Activity HostWatcher::activity(pid_t keeper, const ShimServer& shim, const SharedMemory& shared) {
  // A waiter may not have gone to sleep yet. That matters only if there is another process to wake it.
  const std::vector<pid_t> top = of_keeper_.children_of(keeper);
  const ShimRequest* sole_wait = top.size() == 1 ? wait_of(top.front(), shim) : nullptr;
  if (sole_wait != nullptr && of_command_.children_of(top.front()).empty()) return activity_of(*sole_wait);
  // Twice, since a process may wake one that the scan has passed, and go to sleep before it is reached.
  const Activity first = judge(scan_tree(keeper), shim, shared);
  return first >= Activity::blocked ? std::min(first, judge(scan_tree(keeper), shim, shared)) : first;
}

}  // namespace servosim
