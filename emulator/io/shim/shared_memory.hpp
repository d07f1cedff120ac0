#pragma once

#include "emulator/io/shim/protocol.h"
#include "emulator/rig/settings.hpp"

namespace servosim {

/// One port's part of the shared memory.
class SharedPort {
 public:
  explicit SharedPort(ShimPort& port) : port_(&port) {}

  ShimPort* operator->() const { return port_; }
  /// An empty path while the port is unplugged.
  void plug_in(const std::string& path, unsigned long long device_number);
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
  void note_output() { shared_->epoch = shared_->epoch + 1; }
  bool is_outside_pipe(unsigned long long inode) const;

 private:
  ShimShared* shared_ = nullptr;
};

}  // namespace servosim
