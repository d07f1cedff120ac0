#include "emulator/io/host_activity.hpp"

#include <sys/stat.h>

#include <algorithm>

#include "emulator/io/process_tree.hpp"

namespace servosim {
namespace {

const ShimRequest* wait_of(pid_t pid, const ShimServer& shim) {
  for (const ShimServer::Peer& peer : shim.peers()) {
    if (peer.pid == pid && peer.wait) return &*peer.wait;
  }
  return nullptr;
}

bool mentions(const std::string& channel, std::initializer_list<std::string_view> parts) {
  return std::ranges::any_of(parts,
                             [&](std::string_view part) { return channel.find(part) != std::string::npos; });
}

/// A timed sleep or a terminal read that the shim has not reported, as in a static binary or through stdio.
bool sleeps_in_real_time(const ProcessState& process) {
  return process.threads > 1 ||
         mentions(wait_channel(process.pid), {"nanosleep", "poll", "select", "futex", "wait_woken"});
}

bool reads_outside_input(pid_t pid, const SharedPage& page) {
  struct stat input {};
  return ::stat(fmt::format("/proc/{}/fd/0", pid).c_str(), &input) == 0 && page.is_outside_pipe(input.st_ino);
}

Activity judge(const std::vector<ProcessState>& tree, const ShimServer& shim) {
  // A waiter may not have gone to sleep yet. That matters only if another process could have woken it.
  const bool alone = tree.size() == 2;
  bool any_waits = false;
  bool elsewhere = false;
  for (const ProcessState& process : std::span(tree).subspan(1)) {
    const ShimRequest* wait = wait_of(process.pid, shim);
    if (process.is_running() && !(alone && wait != nullptr)) return Activity::running;
    any_waits = any_waits || wait != nullptr;
    if (process.is_dead()) continue;
    elsewhere = elsewhere || (wait != nullptr ? (wait->watches & SHIM_WATCHES_OUTSIDE) != 0
                                              : sleeps_in_real_time(process));
  }
  if (tree.front().is_running()) return Activity::running;
  return any_waits && !elsewhere ? Activity::waiting : Activity::elsewhere;
}

}  // namespace

Activity host_activity(pid_t keeper, const ShimServer& shim) {
  const std::vector<pid_t> top = children_of(keeper);
  if (top.size() == 1) {
    const ShimRequest* wait = wait_of(top.front(), shim);
    const bool is_whole_host = wait != nullptr && children_of(top.front()).empty();
    if (is_whole_host)
      return (wait->watches & SHIM_WATCHES_OUTSIDE) != 0 ? Activity::elsewhere : Activity::waiting;
  }
  // Twice, since a process may wake one that the scan has passed, and go to sleep before it is reached.
  const Activity first = judge(scan_tree(keeper), shim);
  return first == Activity::waiting ? judge(scan_tree(keeper), shim) : first;
}

bool waits_only_for_port(pid_t keeper, const ShimServer& shim, const SharedPage& page) {
  bool watches_port = false;
  for (const ProcessState& process : scan_tree(keeper)) {
    const ShimRequest* wait = wait_of(process.pid, shim);
    watches_port = watches_port || (wait != nullptr && (wait->watches & SHIM_WATCHES_PORT) != 0);
    if (wait != nullptr || process.is_dead()) continue;
    const std::string channel = wait_channel(process.pid);
    const bool follows_another = mentions(channel, {"pipe"})
                                     ? process.has_children || !reads_outside_input(process.pid, page)
                                     : process.has_children;
    if (!follows_another) return false;
  }
  return watches_port;
}

}  // namespace servosim
