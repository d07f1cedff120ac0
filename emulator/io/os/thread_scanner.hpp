#pragma once

#include <array>

#include <map>
#include <optional>

#include "emulator/io/os/process_tree.hpp"
#include "protocol/text/time.hpp"

namespace servosim {

/// A thread that cannot run.
struct SleepingThread {
  pid_t pid = 0;
  pid_t tid = 0;
  char state = '?';          ///< as in ps
  std::optional<long> call;  ///< the system call that it is in, if the kernel tells
  std::array<std::uint64_t, 6> arguments{};
  std::string channel;  ///< otherwise the kernel function that it sleeps in; may be empty or "0"
  bool has_children = false;

  bool operator==(const SleepingThread&) const = default;
};

/// Finds out whether all threads of a tree of processes sleep. It needs no privilege, and stops no thread.
class ThreadScanner {
 public:
  /// Watches `root` and all its descendants, except this process.
  void watch(pid_t root);

  /// True if there was an instant, during the call, at which no thread could run.
  bool all_sleep();
  /// After `all_sleep` has returned true.
  const std::vector<const SleepingThread*>& sleepers() const { return sleepers_; }
  /// Whether one of those still sleeps in the call that was seen, and nothing has run since the scan.
  bool confirm(const SleepingThread& sleeper);
  /// Whether a thread is, or was until just now, in the tree. Ask before sending it a signal.
  bool contains(pid_t tid);
  /// What the tree has used so far, as far as the scans have seen.
  Duration cpu_time() const { return cpu_time_; }

 private:
  struct Thread {
    SleepingThread seen;
    Duration call_read_at = never;  ///< the CPU time of its process
    Fd call_file;
    Fd stat_file;
  };
  struct Process {
    clockid_t clock = 0;
    Duration cpu_time{};
  };

  bool list_is_stale();
  void list();
  bool has_used_cpu();
  std::string read(Thread& thread, Fd& file, std::string_view name) const;
  bool sleeps(Thread& thread);
  bool listed_sleep();

  pid_t root_ = 0;
  std::map<pid_t, Process> processes_;
  std::map<pid_t, Thread> threads_;
  std::vector<const SleepingThread*> sleepers_;
  std::vector<Thread*> by_activity_;  ///< those that ran last come first, so that a scan ends early
  Duration cpu_time_{};
  Fd last_pid_file_;
  std::string last_pid_;
  bool list_is_whole_ = false;
};

}  // namespace servosim
