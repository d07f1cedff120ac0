#include "emulator/io/os/thread_scanner.hpp"

#include <algorithm>
#include <ctime>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

/// To open a file of /proc costs far more than to read it, but a process may have only 1024 descriptors.
constexpr std::size_t most_threads_kept_open = 128;

/// From a line such as "202 0x7f00 0x189 0x0 0x0 0x0 0xffffffff 0x7ffd 0x7f21".
void parse_call(const std::string& line, SleepingThread& thread) {
  char* rest = nullptr;
  thread.call = std::strtol(line.c_str(), &rest, 10);
  for (std::uint64_t& argument : thread.arguments) argument = std::strtoull(rest, &rest, 16);
}

}  // namespace

void ThreadScanner::watch(pid_t root) {
  *this = {};
  root_ = root;
  last_pid_file_ = open_proc("/proc/sys/kernel/ns_last_pid");
}

/// No thread can have been born while the last number that the kernel gave out is the same.
bool ThreadScanner::list_is_stale() {
  const std::string last_pid = read_proc(last_pid_file_);
  if (std::exchange(last_pid_, last_pid) != last_pid || last_pid.empty()) list_is_whole_ = false;
  return !list_is_whole_;
}

void ThreadScanner::list() {
  auto old_processes = std::exchange(processes_, {});
  auto old_threads = std::exchange(threads_, {});
  sleepers_.clear();
  by_activity_.clear();
  for (std::vector<pid_t> to_visit{root_}; !to_visit.empty();) {
    const pid_t pid = to_visit.back();
    to_visit.pop_back();
    Process process = old_processes[pid];
    if (pid == ::getpid() || ::clock_getcpuclockid(pid, &process.clock) != 0) continue;
    processes_[pid] = process;
    const std::vector<pid_t> tids = threads_of(pid);
    const std::vector<pid_t> children = children_of(pid, tids);
    to_visit.insert(to_visit.end(), children.begin(), children.end());
    for (const pid_t tid : tids) {
      Thread& thread = threads_[tid] = std::move(old_threads[tid]);
      thread.seen.pid = pid;
      thread.seen.tid = tid;
      thread.seen.has_children = !children.empty();
    }
  }
  for (auto& [tid, thread] : threads_) by_activity_.push_back(&thread);
}

/// Since the last call. A process that is new or gone counts too.
bool ThreadScanner::has_used_cpu() {
  bool has_used = false;
  for (auto& [pid, process] : processes_) {
    timespec used{};
    if (::clock_gettime(process.clock, &used) != 0) list_is_whole_ = false;
    const Duration total = std::chrono::seconds(used.tv_sec) + Duration(used.tv_nsec);
    has_used = has_used || total != process.cpu_time;
    cpu_time_ += std::max(total - std::exchange(process.cpu_time, total), Duration{});
  }
  return has_used;
}

std::string ThreadScanner::read(Thread& thread, Fd& file, std::string_view name) const {
  if (!file) file = open_proc(fmt::format("/proc/{}/task/{}/{}", thread.seen.pid, thread.seen.tid, name));
  std::string text = read_proc(file);
  if (text.empty() || threads_.size() > most_threads_kept_open) file = {};
  return text;
}

/// Neither file is enough. `stat` can show a thread asleep that has not left the processor yet, and `syscall`
/// one whose wake-up is still on its way to another core.
bool ThreadScanner::sleeps(Thread& thread) {
  SleepingThread& seen = thread.seen;
  if (const Duration cpu_time = processes_[seen.pid].cpu_time; cpu_time != thread.call_read_at) {
    const std::string line = read(thread, thread.call_file, "syscall");
    if (line.starts_with("running")) return false;
    thread.call_read_at = cpu_time;
    seen.call.reset();
    if (Fd file; line.empty()) seen.channel = read(thread, file, "wchan");
    if (!line.empty()) parse_call(line, seen);
  }
  seen.state = state_in(read(thread, thread.stat_file, "stat"));
  if (seen.state == '?') list_is_whole_ = false;
  // A thread in state X is still at work: it has yet to tell the parent of its process.
  const bool can_run = seen.state == 'R' || seen.state == 'D' || seen.state == 'X';
  if (can_run) thread.call_read_at = never;
  return !can_run;
}

bool ThreadScanner::listed_sleep() {
  has_used_cpu();
  for (auto thread = by_activity_.begin(); thread != by_activity_.end(); ++thread) {
    if (sleeps(**thread)) continue;
    std::rotate(by_activity_.begin(), thread, thread + 1);
    return false;
  }
  sleepers_.clear();
  for (const auto& [tid, thread] : threads_) {
    if (std::string_view("Z?").find(thread.seen.state) == std::string::npos)
      sleepers_.push_back(&thread.seen);
  }
  return true;
}

/// A thread may wake one that the scan has passed, and sleep before the scan reaches it. It has then used CPU
/// time.
bool ThreadScanner::all_sleep() {
  if (root_ == 0) return true;
  if (!listed_sleep()) return false;
  if (!list_is_stale()) return !has_used_cpu() && list_is_whole_;
  // The list is whole only if nothing has run while it was made.
  list();
  list_is_whole_ = !has_used_cpu();
  const Duration before = cpu_time_;
  const bool is_quiet = list_is_whole_ && listed_sleep() && !has_used_cpu() && cpu_time_ == before;
  list_is_whole_ = list_is_whole_ && is_quiet;
  return list_is_whole_;
}

/// A scan keeps a thread's call for as long as the CPU time of its process stands. But the kernel adds to
/// that only when the thread leaves the processor, and `stat` shows it asleep before then.
bool ThreadScanner::confirm(const SleepingThread& sleeper) {
  Thread& thread = threads_.at(sleeper.tid);
  const SleepingThread before = sleeper;
  thread.call_read_at = never;
  return sleeps(thread) && thread.seen == before && !has_used_cpu();
}

bool ThreadScanner::contains(pid_t tid) {
  if (root_ == 0) return false;
  const std::string known_until = last_pid_;
  if (list_is_stale() && (last_pid_ != known_until || !threads_.contains(tid))) list();
  return threads_.contains(tid);
}

}  // namespace servosim
