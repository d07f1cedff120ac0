#pragma once

#include "emulator/bus/injector.hpp"
#include "emulator/bus/wire.hpp"

namespace servosim {

/// The one wire that host and devices share: the bytes that are still to come, and their collisions.
class Line {
 public:
  Line(std::uint64_t seed, Injector::Report report) : random_(~seed), report_(std::move(report)) {}

  /// Queues the host's bytes behind those that it has written before.
  void send_from_host(ByteView bytes, Time now, Duration byte_time);
  /// `first` gives the sender, the start and the flags of the packet.
  void send_from_device(const Transmission& packet, WireByte first, Duration byte_time);
  void silence(const Device& device);
  void silence_host(Time now);

  WireQueue& from_host() { return from_host_; }
  WireQueue& from_devices() { return from_devices_; }
  const WireQueue& from_host() const { return from_host_; }
  const WireQueue& from_devices() const { return from_devices_; }
  Time host_done() const { return host_done_; }

 private:
  std::span<WireByte> rivals(const WireByte& byte, std::size_t index);
  void garble(WireByte& one, WireByte& other);

  Random random_;
  Injector::Report report_;
  WireQueue from_host_;
  WireQueue from_devices_;
  Time host_done_{};
  const Device* last_collider_ = nullptr;  ///< with `last_collision_end_`, makes one event of a run of bytes
  Time last_collision_end_{};
};

}  // namespace servosim
