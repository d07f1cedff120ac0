#pragma once

#include <optional>

#include "emulator/io/os/event_loop.hpp"
#include "emulator/io/os/fd.hpp"
#include "emulator/io/os/keeper.hpp"

namespace servosim {

/// A command could not be started. `status` is what a shell would give: 127 or 126.
class StartError : public InputError {
 public:
  StartError(const std::string& program, int error);
  int status;
};

/// A running command. When this ends, so does every process that the command started.
class Child {
 public:
  /// Throws StartError.
  Child(EventLoop& loop, const Launch& launch);
  ~Child();
  Child(const Child&) = delete;
  Child& operator=(const Child&) = delete;

  /// As a shell gives it, with 128 + the signal; empty while it runs.
  std::optional<int> status() const;
  /// The signal that ended it, or 0.
  int fatal_signal() const;
  void send_signal(int signal) const;
  /// The root of all its processes.
  pid_t keeper() const { return keeper_; }
  pid_t pid() const { return report_.pid; }

 private:
  bool read_report();
  void dismiss_keeper();

  pid_t keeper_ = 0;
  Fd lifeline_;
  KeeperReport report_;
  bool ended_ = false;
  std::unique_ptr<Watch> watch_;
};

}  // namespace servosim
