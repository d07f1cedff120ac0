#pragma once

#include <functional>

#include "emulator/devices/device.hpp"

namespace servosim {

/// What must hold for one device at every step of the physics, and how it has fared.
class Requirement {
 public:
  /// The first four are those of `Motion`, which cost least.
  static constexpr auto quantity_names =
      std::to_array<std::string_view>({"position", "speed", "current", "temperature", "voltage", "goal",
                                       "effort", "winding_temperature", "feedback_voltage"});

  struct Limit {
    std::size_t quantity;
    double lowest;
    double highest;
    /// The value that was furthest outside, and when.
    std::optional<double> worst;
    Time worst_at{};
  };
  /// What no limit can say. It gives the reason if it does not hold.
  struct Condition {
    std::function<std::optional<std::string>(const Device&)> complaint;
    bool follows_motion = false;  ///< so that it must be asked at every step
  };

  Requirement(const Device& device, std::vector<Limit> limits, std::optional<Condition> condition, Time ends)
      : device_(device),
        limits_(std::move(limits)),
        condition_(std::move(condition)),
        began_(device.now()),
        ends_(ends) {}

  /// Call after each step, and after any other change.
  void check(const Motion& motion, bool has_news) {
    if (!has_news && is_quiet_ && is_within_limits(motion)) return;
    check_all(motion, has_news);
  }
  /// Between two steps. What a command does at the very end belongs to what follows.
  void check_now();
  /// From now on, the worst values are those since it last held.
  void forget_while_it_holds() { forgets_ = true; }

  const Device& device() const { return device_; }
  const std::vector<Limit>& limits() const { return limits_; }
  Time began() const { return began_; }
  Time ends() const { return ends_; }
  /// These are `never` if there is no such time.
  Time first_broken() const { return first_broken_; }
  /// Whether it has failed at any time from `time` on.
  bool has_failed_since(Time time) const { return first_broken_ != never && last_failure_ >= time; }
  /// When it last stopped holding.
  Time last_broken() const { return last_broken_; }
  Time holds_since() const { return holds_since_; }
  /// Of the condition, when that first broke.
  const std::string& complaint() const { return complaint_; }

  std::function<void(const Requirement&)> on_first_break;

 private:
  bool is_within_limits(const Motion& motion) const {
    const auto is_within = [&](double Motion::*quantity) {
      return motion.*quantity >= box_.lowest.*quantity && motion.*quantity <= box_.highest.*quantity;
    };
    return is_within(&Motion::position) && is_within(&Motion::speed) && is_within(&Motion::current) &&
           is_within(&Motion::temperature);
  }
  void check_all(const Motion& motion, bool has_news);
  double value_of(std::size_t quantity, const Motion& motion) const;

  const Device& device_;
  std::vector<Limit> limits_;
  std::optional<Condition> condition_;
  Time began_;
  Time ends_;
  Time first_broken_ = never;
  Time last_failure_{};
  Time last_broken_ = never;
  Time holds_since_ = never;
  std::string complaint_;
  bool condition_holds_ = true;
  bool forgets_ = false;
  /// It holds, and only news or a motion that leaves the box can change that.
  bool is_quiet_ = false;
  Extremes box_{{-HUGE_VAL, -HUGE_VAL, -HUGE_VAL, -HUGE_VAL}, {HUGE_VAL, HUGE_VAL, HUGE_VAL, HUGE_VAL}};
};

}  // namespace servosim
