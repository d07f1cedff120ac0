#include "emulator/io/port/pty.hpp"

#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sched.h>
#include <sys/inotify.h>
#include <sys/ioctl.h>
#include <sys/stat.h>

#include <array>
#include <cstdlib>
#include <cstring>

#include "emulator/io/os/event_loop.hpp"
#include "emulator/io/shim/protocol.h"

namespace servosim {
namespace {

/// No host asks for 50 baud, so this rate means that none has been set.
constexpr unsigned unset_baud = 50;
constexpr int terminal_buffer_size = 4095;

termios2 terminal_of(int fd) {
  termios2 terminal{};
  ::ioctl(fd, TCGETS2, &terminal);
  return terminal;
}

std::string cooked_flags(const termios2& terminal) {
  const unsigned output = (terminal.c_oflag & OPOST) != 0 ? terminal.c_oflag : 0;
  const std::array<std::pair<unsigned, std::string_view>, 11> harmful{{{terminal.c_iflag & ICRNL, "ICRNL"},
                                                                       {terminal.c_iflag & INLCR, "INLCR"},
                                                                       {terminal.c_iflag & IGNCR, "IGNCR"},
                                                                       {terminal.c_iflag & ISTRIP, "ISTRIP"},
                                                                       {terminal.c_iflag & IXON, "IXON"},
                                                                       {terminal.c_iflag & PARMRK, "PARMRK"},
                                                                       {output & ONLCR, "ONLCR"},
                                                                       {output & OCRNL, "OCRNL"},
                                                                       {terminal.c_lflag & ECHO, "ECHO"},
                                                                       {terminal.c_lflag & ICANON, "ICANON"},
                                                                       {terminal.c_lflag & ISIG, "ISIG"}}};
  std::string names;
  for (const auto& [set, name] : harmful) {
    if (set != 0) names += fmt::format("{}{}", names.empty() ? "" : ", ", name);
  }
  return names;
}

}  // namespace

Pty::Pty() {
  constexpr int flags = O_RDWR | O_NOCTTY | O_NONBLOCK | O_CLOEXEC;
  master_ = Fd(::posix_openpt(flags));
  checked(master(),
          errno == ENOSPC ? "open a pseudo-terminal (see kernel.pty.max)" : "open a pseudo-terminal");
  std::array<char, 64> name{};
  checked(::unlockpt(master()) | -::ptsname_r(master(), name.data(), name.size()),
          "unlock the pseudo-terminal");
  path_ = name.data();
  slave_ = Fd(checked(::open(name.data(), flags), "open the pseudo-terminal's slave"));
  ::fstat(slave_.get(), &status_);
  start_as(false);

  inotify_ = Fd(::inotify_init1(IN_NONBLOCK | IN_CLOEXEC));
  // The kernel gives one error for two limits.
  if (!inotify_ && errno == EMFILE && Fd(::dup(master())))
    throw InputError("cannot watch the port: the limit fs.inotify.max_user_instances is reached");
  checked(inotify_.get(), "watch the port");
  own_watch_ = ::inotify_add_watch(inotify_.get(), name.data(), IN_OPEN | IN_CLOSE);
  checked(own_watch_,
          errno == ENOSPC ? "watch the port (see fs.inotify.max_user_watches)" : "watch the port");
  // Equal notices in a row are merged, which would spoil the count; the folder's notices come between them.
  ::inotify_add_watch(inotify_.get(), "/dev/pts", IN_OPEN | IN_CLOSE);
}

void Pty::start_as(bool linux_does) {
  termios2 terminal = terminal_of(master());
  terminal.c_iflag = linux_does ? SHIM_LINUX_INPUT : 0;
  terminal.c_oflag = linux_does ? SHIM_LINUX_OUTPUT : 0;
  terminal.c_lflag = linux_does ? SHIM_LINUX_LOCAL : 0;
  terminal.c_cflag = B50 | CS8 | CREAD;
  terminal.c_ispeed = terminal.c_ospeed = unset_baud;
  checked(::ioctl(master(), TCSETS2, &terminal), "set the pseudo-terminal up");
}

bool Pty::is_as_linux_left_it() const {
  const termios2 terminal = terminal_of(master());
  return terminal.c_ospeed == unset_baud && terminal.c_iflag == SHIM_LINUX_INPUT &&
         terminal.c_oflag == SHIM_LINUX_OUTPUT && terminal.c_lflag == SHIM_LINUX_LOCAL;
}

Pty::Visits Pty::take_visits() {
  Visits visits;
  std::array<char, 4096> notices;
  for (ssize_t size = 0; (size = ::read(inotify_.get(), notices.data(), notices.size())) > 0;) {
    inotify_event notice{};
    for (ssize_t at = 0; at < size; at += static_cast<ssize_t>(sizeof notice + notice.len)) {
      std::memcpy(&notice, &notices[at], sizeof notice);
      if (notice.wd != own_watch_) continue;
      if ((notice.mask & IN_OPEN) != 0) {
        ++hosts_;
        ++visits.opens;
      } else if ((notice.mask & IN_CLOSE) != 0) {
        hosts_ = std::max(hosts_ - 1, 0);
        visits.all_left = visits.all_left || hosts_ == 0;
      }
    }
  }
  return visits;
}

bool Pty::read(Bytes& bytes) {
  std::array<Byte, 4096> block;
  const ssize_t count = ::read(master(), block.data(), block.size());
  if (count > 0) append(bytes, ByteView(block).first(count));
  return count > 0;
}

void Pty::write(ByteView bytes) {
  [[maybe_unused]] const ssize_t taken = ::write(master(), bytes.data(), bytes.size());
}

void Pty::write_through(ByteView bytes) {
  const int expected = std::min(unread() + static_cast<int>(bytes.size()), terminal_buffer_size);
  const bool was_empty = expected == std::ssize(bytes);
  write(bytes);
  // The kernel hands the bytes over in the background. Polling an empty terminal waits for that, and counting
  // its bytes waits until those who sleep on it have been woken.
  const auto is_on_its_way = [&] {
    pollfd readable{slave_.get(), POLLIN, 0};
    const bool has_bytes = ::poll(&readable, 1, 0) > 0;
    return unread() < expected && has_bytes;
  };
  if (!is_on_its_way()) return;
  // A terminal that is not raw may swallow some of them, and the host may have read some already.
  const auto patience = WallClock::now() + (settings().cooked_flags.empty() && !was_empty ? 200ms : 2ms);
  while (is_on_its_way() && WallClock::now() < patience) ::sched_yield();
}

TerminalSettings Pty::settings() const {
  const termios2 terminal = terminal_of(master());
  TerminalSettings settings{.cooked_flags = cooked_flags(terminal),
                            .needs_nudge = (terminal.c_cflag & CLOCAL) != 0};
  if (terminal.c_ospeed != unset_baud)
    settings.line.baud = static_cast<int>(std::min(terminal.c_ospeed, 1U << 30));
  settings.line.stop_bits = (terminal.c_cflag & CSTOPB) != 0 ? 2 : 1;
  return settings;
}

void Pty::nudge() {
  // CLOCAL means nothing to a PTY, and this ioctl clears it without touching what the host may be setting.
  const int off = 0;
  ::ioctl(master(), TIOCSSOFTCAR, &off);
}

void Pty::reset_after_host() {
  ::ioctl(slave_.get(), TCFLSH, TCIFLUSH);
  if (has_host()) return;
  ::ioctl(slave_.get(), TIOCNXCL);
  ::ioctl(slave_.get(), TCXONC, TCOON);
}

int Pty::unread() const {
  int count = 0;
  ::ioctl(slave_.get(), FIONREAD, &count);
  return count;
}

}  // namespace servosim
