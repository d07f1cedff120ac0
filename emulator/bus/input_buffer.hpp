#pragma once

#include "emulator/bus/options.hpp"
#include "protocol/text/bytes.hpp"

namespace servosim {

/// The receive buffer of the host's USB adapter, which decides when bytes that have come off the wire can be
/// read.
class InputBuffer {
 public:
  explicit InputBuffer(const BusOptions& options)
      : latency_(options.pacing == Pacing::usb ? options.latency : 0s) {}

  void hear(Byte byte, Time now) {
    buffer_.push_back(byte);
    ++heard_count_;
    last_heard_ = now;
    if (latency_ == 0s || buffer_.size() - readable_ >= burst_limit) release();
  }

  /// When the held bytes become readable, given that the next byte starts at `next_start`.
  Time deadline(Time next_start) const {
    const Time quiet = last_heard_ + latency_;
    return !holds_bytes() || next_start < quiet ? never : quiet;
  }

  std::size_t heard_count() const { return heard_count_; }
  std::size_t consumed_count() const { return heard_count_ - buffer_.size(); }

  void drop_latency() { latency_ = 0s; }
  bool holds_bytes() const { return readable_ < buffer_.size(); }
  void release() { readable_ = buffer_.size(); }
  ByteView readable() const { return ByteView(buffer_).first(readable_); }

  void consume() {
    buffer_.erase(buffer_.begin(), buffer_.begin() + static_cast<std::ptrdiff_t>(readable_));
    readable_ = 0;
  }

 private:
  /// A line that is never quiet still delivers, a full USB packet at a time.
  static constexpr std::size_t burst_limit = 512;

  Duration latency_;
  Bytes buffer_;
  std::size_t readable_ = 0;
  std::size_t heard_count_ = 0;
  Time last_heard_{};
};

}  // namespace servosim
