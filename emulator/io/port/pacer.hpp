#pragma once

#include "emulator/io/os/event_loop.hpp"
#include "emulator/rig/rig_bus.hpp"

namespace servosim {

/// Ties a rig's clock to the wall clock, while it runs on that.
class Pacer {
 public:
  Pacer(Clock& clock, ClockKind kind) : clock_(clock), kind_(kind), origin_(WallClock::now() - clock.now()) {}

  ClockKind kind() const { return kind_; }
  bool follows_wall() const { return kind_ == ClockKind::real || let_run_; }

  /// Makes the manual clock go at the wall clock's pace for a while.
  void let_run(bool runs) {
    if (kind_ != ClockKind::manual) return;
    let_run_ = runs;
    origin_ = WallClock::now() - clock_.now();
  }

  void catch_up() {
    if (follows_wall()) clock_.advance_to(WallClock::now() - origin_);
  }
  WallClock::time_point wall_time_of(Time time) const { return origin_ + time; }

  /// The clock has been moved on by hand, and the wall clock's pace goes on from there.
  void skip(Duration skipped) { origin_ -= skipped; }
  void fall_back_to_real() {
    kind_ = ClockKind::real;
    origin_ = WallClock::now() - clock_.now();
  }

  /// Gives a bus its host's bytes. The manual clock cannot see the pauses between them, so it runs each
  /// exchange to its end.
  void feed(RigBus& bus, ByteView bytes) {
    catch_up();
    if (clock_.has_ended()) return;
    if (kind_ == ClockKind::manual) return bus.exchange(bytes);
    bus.write(bytes);
  }

 private:
  Clock& clock_;
  ClockKind kind_;
  bool let_run_ = false;
  WallClock::time_point origin_;
};

/// The bytes that a USB adapter queues before it makes its host wait.
inline constexpr std::size_t adapter_backlog = 4096;

}  // namespace servosim
