#include "emulator/bus/line.hpp"

namespace servosim {

void Line::send_from_host(ByteView bytes, Time now, Duration byte_time) {
  host_done_ = std::max(host_done_, now);
  for (const Byte value : bytes) {
    WireByte byte{.start = host_done_, .end = host_done_ + byte_time, .value = value};
    host_done_ = byte.end;
    if (byte_time > 0s && !from_devices_.empty()) {
      for (WireByte& other : from_devices_.overlapping(byte)) garble(other, byte);
    }
    from_host_.insert(byte);
  }
}

void Line::send_from_device(const Transmission& packet, WireByte first, Duration byte_time) {
  const bool alone = from_devices_.empty();
  WireByte byte = first;
  byte.end = first.start;
  for (std::size_t i = 0; i < packet.bytes.size(); ++i) {
    byte.start = byte.end + packet.gap_before(i);
    byte.end = byte.start + byte_time;
    byte.value = packet.bytes[i];
    byte.damage = 0;
    if (byte_time > 0s && !from_host_.empty()) {
      for (WireByte& other : from_host_.overlapping(byte)) garble(byte, other);
    }
    // The host's UART makes one byte of two that overlap.
    bool absorbed = false;
    for (WireByte& other : alone ? std::span<WireByte>{} : rivals(byte, i)) {
      if (other.sender == byte.sender) continue;
      absorbed = true;
      if (!byte.merges || !other.merges || other.value != byte.value) garble(byte, other);
    }
    if (!absorbed) from_devices_.insert(byte);
  }
}

void Line::silence(const Device& device) {
  from_devices_.erase_if([&](const WireByte& byte) { return byte.sender == &device; });
}

void Line::silence_host(Time now) {
  from_host_.erase_if([](const WireByte&) { return true; });
  host_done_ = std::min(host_done_, now);
}

std::span<WireByte> Line::rivals(const WireByte& byte, std::size_t index) {
  if (byte.end > byte.start) return from_devices_.overlapping(byte);
  // With no wire time, replies that start at one instant meet byte for byte.
  const std::span<WireByte> waiting = from_devices_.bytes();
  const auto first = std::ranges::lower_bound(waiting, byte.end, {}, &WireByte::end);
  const std::size_t place = static_cast<std::size_t>(first - waiting.begin()) + index;
  return place < waiting.size() && waiting[place].end == byte.end ? waiting.subspan(place, 1)
                                                                  : std::span<WireByte>{};
}

/// `one` is a device's byte.
void Line::garble(WireByte& one, WireByte& other) {
  // Never a byte that either of them sent, or the collision could pass unseen.
  Byte heard = one.value;
  while (heard == one.value || heard == other.value) heard = to_byte(random_.next());
  one.damage = to_byte(heard ^ one.value);
  other.damage = to_byte(heard ^ other.value);
  const bool same_run = last_collider_ == one.sender && one.start <= last_collision_end_;
  last_collider_ = one.sender;
  last_collision_end_ = one.end;
  if (!same_run) report_(event::Collided{one.sender, other.sender, one.injected || other.injected});
}

}  // namespace servosim
