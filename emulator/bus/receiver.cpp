#include "emulator/bus/receiver.hpp"

namespace servosim {

void Receiver::push(const WireByte& byte) {
  const std::size_t held = parser_.held();
  if (recent_.size() > 2 * held)
    recent_.erase(recent_.begin(), recent_.end() - static_cast<std::ptrdiff_t>(held));
  recent_.push_back(byte);
  parser_.push(byte.value);
}

std::optional<Arrival> Receiver::give_up() {
  if (auto stray = take_stray()) return stray;
  return arrival(parser_.give_up());
}

Arrival Receiver::timed(const Frame& frame) const {
  const auto bytes = std::span(recent_).last(frame.behind + frame.bytes.size()).first(frame.bytes.size());
  Arrival arrival{frame, bytes.front().start};
  Time quiet_since = arrival.started;
  for (const WireByte& byte : bytes) {
    arrival.longest_pause = std::max(arrival.longest_pause, byte.start - quiet_since);
    arrival.collided = arrival.collided || byte.damage != 0;
    quiet_since = byte.end;
  }
  return arrival;
}

}  // namespace servosim
