#pragma once

#include <sys/stat.h>

#include "emulator/io/shim/protocol.h"
#include "emulator/rig/settings.hpp"

namespace servosim {

/// One port's part of the shared memory.
class SharedPort {
 public:
  explicit SharedPort(ShimPort& port) : port_(&port) {}

  ShimPort* operator->() const { return port_; }
  const ShimPort& operator*() const { return *port_; }
  /// An empty path while the port is unplugged.
  void plug_in(const std::string& path, const struct stat& status);
  /// For the next open.
  void raise_modem_lines();
  bool receives() const;
  /// Adds what only the shim can see to the settings that the PTY shows.
  void complete(HostLine& line) const;

 private:
  ShimPort* port_;
};

/// The memory that servosim shares with the shim in every process of the host.
class SharedMemory {
 public:
  /// Throws InputError.
  SharedMemory(const std::string& folder, const Settings& settings);
  ~SharedMemory();
  SharedMemory(const SharedMemory&) = delete;
  SharedMemory& operator=(const SharedMemory&) = delete;

  ShimShared* operator->() const { return shared_; }
  SharedPort port(std::size_t index) { return SharedPort(shared_->ports[index]); }
  bool is_port(const struct stat& status) const;
  void note_delivery() { shared_->deliveries = shared_->deliveries + 1; }
  /// The latest time that the host has read, on the grid.
  Time hosts_time() const;
  /// Moves the host's clock on, to the next point of the grid.
  void show_time(Time time);

 private:
  ShimShared* shared_ = nullptr;
};

}  // namespace servosim
