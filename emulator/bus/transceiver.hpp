#pragma once

#include "emulator/bus/wire.hpp"

namespace servosim {

/// The host's RS485 transceiver. Until its direction pin is first set, it switches by itself, and loses
/// nothing.
class Transceiver {
 public:
  void set_sending(bool sending, Time now) {
    if (sending_ != sending) since_ = sending_ ? now : Time{};
    sending_ = sending;
    has_pin_ = true;
  }

  /// There is a pin, but it is taken to be always right.
  void trust_pin() {
    has_pin_ = true;
    sending_.reset();
  }

  bool has_pin() const { return has_pin_; }
  /// Both are asked at the byte's end: the pin must have been right for all of it.
  bool sends(const WireByte& byte) const { return !sending_ || (*sending_ && since_ <= byte.start); }
  bool receives(const WireByte& byte) const { return !sending_ || (!*sending_ && since_ <= byte.start); }

 private:
  std::optional<bool> sending_;
  Time since_{};
  bool has_pin_ = false;
};

}  // namespace servosim
