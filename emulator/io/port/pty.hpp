#pragma once

#include <sys/stat.h>

#include <string>

#include "emulator/bus/options.hpp"
#include "emulator/io/os/fd.hpp"
#include "protocol/text/bytes.hpp"

namespace servosim {

/// The host's terminal settings, as the master sees them.
struct TerminalSettings {
  HostLine line;
  std::string cooked_flags;  ///< those that change or swallow bytes; empty if the port is raw
  bool needs_nudge = false;
};

/// A raw pseudo-terminal that outlives any number of hosts. It holds its own slave open, so the master never
/// hangs up and the exclusive flag can be cleared; the hosts' opens and closes are seen by inotify.
class Pty {
 public:
  struct Visits {
    int opens = 0;
    bool all_left = false;  ///< at some moment, no host had it open
  };

  /// Throws InputError.
  Pty();

  const std::string& path() const { return path_; }
  const struct stat& status() const { return status_; }
  int master() const { return master_.get(); }
  Fd take_slave() { return std::move(slave_); }
  int visit_notices() const { return inotify_.get(); }

  /// The opens and closes since the last call.
  Visits take_visits();
  bool has_host() const { return hosts_ > 0; }

  /// Appends some of what the host has written, and says whether there was any.
  bool read(Bytes& bytes);
  /// What the host has no room for is lost, as when a UART overruns.
  void write(ByteView bytes);
  /// As `write`, but returns only when the host can see all the bytes.
  void write_through(ByteView bytes);

  TerminalSettings settings() const;
  /// Gives it the flags of a fresh serial port, or makes it raw. The rate counts as never set.
  void start_as(bool linux_does);
  /// Whether it still has exactly the flags of a fresh serial port, and no rate.
  bool is_as_linux_left_it() const;
  /// Gives the host's next tcsetattr something to change, since one that changes only parity fails on a PTY.
  void nudge();
  /// Makes the port ready for its next host.
  void reset_after_host();

 private:
  int unread() const;

  Fd master_;
  Fd slave_;
  Fd inotify_;
  int own_watch_ = -1;
  std::string path_;
  struct stat status_ {};
  int hosts_ = 0;
};

}  // namespace servosim
