#include "emulator/io/port/ports.hpp"

namespace servosim {

Ports::Ports(EventLoop& loop, Rig& rig, Pacer& pacer, SharedMemory& shared, Overlay& overlay,
             const Hooks& hooks) {
  for (RigBus& bus : rig.buses()) {
    End& end = ends_.emplace_back(loop, bus, pacer, shared, overlay, hooks);
    if (const auto number = bus.settings().tcp)
      end.tcp.emplace(loop, bus, pacer, rig.settings().listen, *number, hooks.on_tcp_client);
  }
}

std::optional<int> Ports::tcp_number(std::size_t bus) const {
  const std::optional<TcpPort>& tcp = ends_.at(bus).tcp;
  return tcp ? std::optional(tcp->number()) : std::nullopt;
}

/// One poll asks all ports. It also waits for bytes that the kernel is still handing over to a master.
bool Ports::drain_serial() {
  watched_.clear();
  for (const End& end : ends_) {
    for (const int fd : end.serial.descriptors()) watched_.push_back({fd, POLLIN, 0});
  }
  if (::poll(watched_.data(), watched_.size(), 0) == 0) return false;
  for (std::size_t i = 0; i < ends_.size(); ++i) {
    if (watched_[2 * i].revents != 0 || watched_[2 * i + 1].revents != 0) ends_[i].serial.drain();
  }
  return true;
}

void Ports::drain_tcp() {
  for (End& end : ends_) {
    if (end.tcp) end.tcp->drain();
  }
}

void Ports::deliver() {
  for (End& end : ends_) {
    if (const ByteView heard = end.bus.readable(); !heard.empty()) {
      end.serial.deliver(heard);
      if (end.tcp) end.tcp->deliver(heard);
      if (tap_) tap_(end.bus, heard);
      end.bus.consume();
    }
    end.serial.update();
    if (end.tcp) end.tcp->update(end.serial.returns_at() == never);
  }
}

bool Ports::has_something_to_deliver() const {
  return std::ranges::any_of(
      ends_, [](const End& end) { return !end.bus.readable().empty() || end.bus.faults().wants_unplug(); });
}

Time Ports::next_return() const {
  Time next = never;
  for (const End& end : ends_) next = std::min(next, end.serial.returns_at());
  return next;
}

}  // namespace servosim
