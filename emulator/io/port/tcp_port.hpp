#pragma once

#include <list>

#include "emulator/io/os/listener.hpp"
#include "emulator/io/os/stream.hpp"
#include "emulator/io/port/pacer.hpp"

namespace servosim {

/// The bus as a raw socket. Each client is a host that all devices hear, and each hears the whole line.
class TcpPort {
 public:
  TcpPort(EventLoop& loop, RigBus& bus, Pacer& pacer, const std::string& address, int port,
          Callback on_client);

  int number() const { return listener_.port(); }
  /// Gives the bus all that the clients have written so far.
  void drain();
  void deliver(ByteView bytes);
  /// Holds back clients that write faster than the wire, and shuts them out while the port is unplugged.
  void update(bool plugged_in);

 private:
  bool take_input(Stream& client);

  RigBus& bus_;
  Pacer& pacer_;
  std::list<std::unique_ptr<Stream>> clients_;
  Listener listener_;
};

}  // namespace servosim
