#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/control/settings.hpp"
#include "emulator/io/os/event_loop.hpp"

namespace servosim {

/// Ties a bus's time to the wall clock, while it runs on that.
class Pacer {
 public:
  Pacer(Bus& bus, ClockKind kind) : bus_(bus), kind_(kind), origin_(WallClock::now() - bus.now()) {}

  ClockKind kind() const { return kind_; }
  bool follows_wall() const { return kind_ == ClockKind::real || let_run_; }
  /// Makes the manual clock go at the wall clock's pace for a while.
  void let_run(bool runs) {
    if (kind_ != ClockKind::manual) return;
    let_run_ = runs;
    origin_ = WallClock::now() - bus_.now();
  }
  void catch_up() {
    if (follows_wall()) bus_.advance_to(WallClock::now() - origin_);
  }
  WallClock::time_point wall_time_of(Time time) const { return origin_ + time; }
  /// The bus has been moved on by hand, and the wall clock's pace goes on from there.
  void skip(Duration skipped) { origin_ -= skipped; }

  void fall_back_to_real() {
    kind_ = ClockKind::real;
    origin_ = WallClock::now() - bus_.now();
  }

  /// Gives the bus a host's bytes. The manual clock cannot see the pauses between them, so it runs each
  /// exchange to its end.
  void feed(ByteView bytes) {
    catch_up();
    kind_ == ClockKind::manual ? bus_.exchange(bytes) : bus_.write(bytes);
  }

 private:
  Bus& bus_;
  ClockKind kind_;
  bool let_run_ = false;
  WallClock::time_point origin_;
};

/// The bytes that an adapter queues before it makes its host wait.
inline constexpr std::size_t adapter_backlog = 4096;

}  // namespace servosim
