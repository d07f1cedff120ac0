#include "emulator/monitor/requirement.hpp"

#include "emulator/fields/value.hpp"

namespace servosim {
namespace {

constexpr std::array motion_quantities{&Motion::position, &Motion::speed, &Motion::current,
                                       &Motion::temperature};

}  // namespace

void Requirement::check_now() {
  if (device_.now() >= ends_ && ends_ > began_) return;
  const ServoStatus status = device_.status().value_or(ServoStatus{});
  check_all({status.position, status.speed, status.current, status.temperature}, true);
}

double Requirement::value_of(std::size_t quantity, const Motion& motion) const {
  if (quantity < motion_quantities.size()) return motion.*motion_quantities.at(quantity);
  const ServoStatus status = device_.status().value_or(ServoStatus{});
  return std::array{device_.voltage(), status.goal, status.effort, status.winding_temperature,
                    status.feedback_voltage.value_or(0)}
      .at(quantity - motion_quantities.size());
}

void Requirement::check_all(const Motion& motion, bool has_news) {
  const Time now = device_.now();
  if (now > ends_) return;
  bool holds = true;
  bool has_only_motion = !condition_ || !condition_->follows_motion;
  for (Limit& limit : limits_) {
    if (limit.quantity < motion_quantities.size()) {
      box_.lowest.*motion_quantities.at(limit.quantity) = limit.lowest;
      box_.highest.*motion_quantities.at(limit.quantity) = limit.highest;
    } else {
      has_only_motion = false;
    }
    const auto excess = [&](double value) { return std::max(limit.lowest - value, value - limit.highest); };
    // As `get` shows it.
    const double value = tidy(value_of(limit.quantity, motion));
    if (excess(value) <= 0) continue;
    holds = false;
    if (limit.worst && excess(*limit.worst) >= excess(value)) continue;
    limit.worst = value;
    limit.worst_at = now;
  }
  if (condition_ && (has_news || condition_->follows_motion)) {
    const auto complaint = condition_->complaint(device_);
    condition_holds_ = !complaint;
    if (complaint && complaint_.empty()) complaint_ = *complaint;
  }
  holds = holds && condition_holds_;
  is_quiet_ = holds && has_only_motion;
  if (!holds) last_failure_ = now;
  if (!holds && holds_since_ != never) last_broken_ = now;
  if (holds && forgets_) {
    for (Limit& limit : limits_) limit.worst.reset();
    complaint_.clear();
  }
  holds_since_ = holds ? std::min(holds_since_, now) : never;
  if (holds || first_broken_ != never) return;
  first_broken_ = now;
  if (on_first_break) on_first_break(*this);
}

}  // namespace servosim
