#pragma once

#include <array>
#include <optional>

#include "emulator/io/port/link.hpp"
#include "emulator/io/port/pacer.hpp"
#include "emulator/io/port/pty.hpp"
#include "emulator/io/shim/overlay.hpp"

namespace servosim {

/// The serial port: a pseudo-terminal wired to a bus, which hosts open and close, and a fault can unplug.
class Port {
 public:
  /// `on_foreign_open` is called when a host without the shim opens it, and `on_input` when the bus has been
  /// fed.
  Port(EventLoop& loop, RigBus& bus, Pacer& pacer, SharedMemory& shared, Overlay& overlay,
       Callback on_foreign_open, Callback on_input);

  /// Of the terminal; empty while unplugged.
  std::string path() const { return pty_ ? pty_->path() : ""; }
  /// The name that lasts through an unplug, if there is one.
  std::string lasting_path() const { return link_ ? link_->path() : path(); }

  /// Gives the bus all that the host has written so far.
  void drain() { take_input(most_blocks); }
  /// Both are readable when `drain` has something to do; -1 while unplugged.
  std::array<int, 2> descriptors() const {
    return {pty_ ? pty_->master() : -1, pty_ ? pty_->visit_notices() : -1};
  }
  void deliver(ByteView bytes);
  /// Carries out unplug faults, and holds back a host that writes faster than the wire.
  void update();
  void unplug(Duration length);
  Time returns_at() const { return returns_at_; }
  /// Until the host's last byte is out, and until a USB adapter would take more.
  Duration until_drained() const;
  Duration until_room() const;
  void note_shimmed_open() { --foreign_opens_; }
  bool has_host() const { return pty_ && pty_->has_host(); }
  /// The host has flushed `count` bytes when it had been given `received`, and now looks for a reply.
  void note_read_after_flush(std::int32_t received, std::int32_t count);
  /// Its hosts will have the shim. Throws InputError.
  void expect_shim();

 private:
  /// More than the kernel can hold for a terminal, and still an end if the host never stops.
  static constexpr int most_blocks = 32;

  void plug_in();
  void show_to_hosts();
  void look_at_new_host();
  void take_input(int blocks);
  void read_blocks(int blocks);
  void feed_bus();
  void feed_across_hosts(ByteView bytes);
  void see_off_host();

  EventLoop& loop_;
  RigBus& bus_;
  Pacer& pacer_;
  SharedMemory& shared_;
  SharedPort shared_port_;
  Overlay& overlay_;
  Callback on_foreign_open_;
  Callback on_input_;
  std::optional<Pty> pty_;
  Fd first_slave_;  ///< keeps the kernel from giving the host's path to another program
  std::optional<Watch> input_watch_;
  std::optional<Watch> visit_watch_;
  std::optional<Link> link_;
  Bytes input_;
  std::optional<Parser> unclaimed_;            ///< follows bytes that may be the last host's or the new one's
  std::optional<std::string> reported_flags_;  ///< empty until this host's settings have been looked at
  bool needs_nudge_ = false;
  bool unseen_host_ = false;
  bool has_shim_ = false;
  int foreign_opens_ = 0;  ///< those that the shim has not told of
  std::vector<OverlayFile> files_;
  Time returns_at_ = never;
};

}  // namespace servosim
