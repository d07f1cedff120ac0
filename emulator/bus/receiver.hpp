#pragma once

#include "emulator/bus/wire.hpp"

namespace servosim {

/// A frame, and how it came over the wire.
struct Arrival {
  Frame frame;
  Time started{};
  Duration longest_pause{};
  bool collided = false;
};

/// The devices' ear: a parser that knows when its bytes came. One serves the whole bus, so that the cost of
/// a request does not grow with the number of devices.
class Receiver {
 public:
  Receiver(const Protocol& protocol, Duration byte_timeout)
      : parser_(protocol.examine_request), byte_timeout_(byte_timeout) {}

  void push(const WireByte& byte);
  std::optional<Arrival> next() { return arrival(parser_.next()); }
  std::optional<Arrival> take_stray() { return arrival(parser_.take_stray()); }
  /// Call until it gives nothing: the stray bytes, then the unfinished packet.
  std::optional<Arrival> give_up();

  bool in_packet() const { return parser_.in_packet(); }
  bool holds_bytes() const { return parser_.held() > 0; }
  /// When silence will have lasted long enough to give up.
  Time deadline() const {
    if (!holds_bytes()) return never;
    if (!in_packet()) return recent_.back().end + stray_patience;
    return byte_timeout_ == never ? never : recent_.back().end + byte_timeout_;
  }

 private:
  /// Stray bytes are reported after this much silence, even where a packet would be waited for for ever.
  static constexpr Duration stray_patience = 50ms;

  std::optional<Arrival> arrival(const std::optional<Frame>& frame) const {
    return frame ? std::optional(timed(*frame)) : std::nullopt;
  }
  Arrival timed(const Frame& frame) const;

  Parser parser_;
  Duration byte_timeout_;
  std::vector<WireByte> recent_;  ///< ends with the bytes that the parser holds
};

}  // namespace servosim
