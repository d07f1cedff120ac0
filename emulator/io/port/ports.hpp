#pragma once

#include <poll.h>

#include <deque>

#include "emulator/io/port/port.hpp"
#include "emulator/io/port/tcp_port.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {

/// The serial ports and TCP ports of all buses of a rig.
class Ports {
 public:
  struct Hooks {
    Callback on_foreign_open;  ///< a host without the shim has opened a serial port
    Callback on_tcp_client;
    Callback on_input;
  };

  /// Throws InputError.
  Ports(EventLoop& loop, Rig& rig, Pacer& pacer, SharedMemory& shared, Overlay& overlay, const Hooks& hooks);

  Port& serial(std::size_t bus) { return ends_.at(bus).serial; }
  void expect_shim() {
    for (End& end : ends_) end.serial.expect_shim();
  }
  std::optional<int> tcp_number(std::size_t bus) const;
  /// `listener` sees every byte that is given to the host.
  void tap(std::function<void(const RigBus&, ByteView)> listener) { tap_ = std::move(listener); }

  /// Gives the buses all that hosts have written so far.
  /// Says whether there was anything.
  bool drain_serial();
  void drain_tcp();
  /// Gives the hosts what has come for them, and carries out unplug faults.
  void deliver();
  bool has_something_to_deliver() const;
  /// When the next unplugged port comes back.
  Time next_return() const;

 private:
  struct End {
    End(EventLoop& loop, RigBus& own_bus, Pacer& pacer, SharedMemory& shared, Overlay& overlay,
        const Hooks& hooks)
        : bus(own_bus),
          serial(loop, own_bus, pacer, shared, overlay, hooks.on_foreign_open, hooks.on_input) {}

    RigBus& bus;
    Port serial;
    std::optional<TcpPort> tcp;
  };

  std::deque<End> ends_;
  std::vector<pollfd> watched_;
  std::function<void(const RigBus&, ByteView)> tap_;
};

}  // namespace servosim
