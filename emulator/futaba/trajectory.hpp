#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

#include "emulator/physics/motor.hpp"

namespace servosim::futaba {

/// The set-point, which runs in a straight line to the target, and the stopwatch behind present time.
class Trajectory {
 public:
  void hold(double position) {
    set_point_ = target_ = position;
    speed_ = endless;
    leash_ = endless;
  }

  /// With a `length` of 0 it runs flat out, and the stopwatch keeps what it shows.
  void start(double target, Duration length, Time now) {
    const double distance = std::abs(target - set_point_);
    target_ = target;
    speed_ = endless;
    if (length == 0s) return stop_watch(now);
    if (distance > 0) speed_ = distance / to_seconds(length);
    started_ = now;
    planned_end_ = now + length;
    end_ = never;
  }

  /// Before a flat-out move: a shaft that is already nearer the target is not first sent back to the
  /// set-point.
  void skip_ahead(double position, double target) {
    set_point_ = std::clamp(position, std::min(set_point_, target), std::max(set_point_, target));
  }
  /// In this move, the set-point waits for a shaft that is held, and stays within this distance of it.
  void leash(double distance) { leash_ = distance; }
  void redirect(double target) { target_ = target; }
  void stop_watch(Time now) {
    end_ = std::min(end_, now);
    planned_end_ = std::min(planned_end_, now);
  }
  bool waits_for_shaft() const { return end_ == never && arrived(); }
  void note_shaft_arrived(Time now) { end_ = std::max(planned_end_, now); }

  /// Moves on by one physics step, and returns the set-point's speed.
  double step(double top_speed, double position) {
    const double reach = std::min(speed_, top_speed) * step_seconds;
    const double before = set_point_;
    double aim = target_;
    if (leash_ != endless) [[unlikely]]
      aim = std::clamp(aim, position - leash_, position + leash_);
    set_point_ = std::clamp(aim, before - reach, before + reach);
    if (arrived()) hold(target_);
    return (set_point_ - before) * (1 / step_seconds);
  }

  bool arrived() const { return set_point_ == target_; }
  double set_point() const { return set_point_; }
  double target() const { return target_; }
  Duration elapsed(Time now) const { return std::min(now, end_) - started_; }
  bool time_is_up(Time now) const { return now >= planned_end_; }

 private:
  static constexpr double endless = std::numeric_limits<double>::infinity();

  double set_point_ = 0;
  double target_ = 0;
  double speed_ = 0;
  double leash_ = endless;
  Time started_{};
  Time planned_end_{};
  Time end_{};
};

}  // namespace servosim::futaba
