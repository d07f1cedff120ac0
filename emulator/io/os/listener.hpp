#pragma once

#include <string>

#include "emulator/io/os/claims.hpp"
#include "emulator/io/os/event_loop.hpp"

namespace servosim {

/// A listening socket, which hands over each connection as a non-blocking descriptor.
class Listener {
 public:
  using OnAccept = std::function<void(Fd)>;

  /// A Unix socket for its owner alone, removed again at the end. It replaces only a dead server's socket.
  Listener(EventLoop& loop, std::string path, OnAccept on_accept);
  Listener(EventLoop& loop, const std::string& address, int port, OnAccept on_accept);
  ~Listener();
  Listener(const Listener&) = delete;
  Listener& operator=(const Listener&) = delete;

  int port() const { return port_; }
  /// Takes the connections that are waiting now, ahead of the loop.
  void accept_waiting();

 private:
  void start(EventLoop& loop, OnAccept on_accept);

  Fd claim_;
  std::optional<Leftover> file_;
  int port_ = 0;
  Fd socket_;
  OnAccept on_accept_;
  std::unique_ptr<Watch> watch_;
  std::unique_ptr<Timer> retry_;
};

/// A blocking connection to a Unix socket, or no descriptor and the cause in errno.
Fd connect_to(const std::string& path);

}  // namespace servosim
