#include "emulator/control/waiting.hpp"

#include "emulator/control/answers.hpp"
#include "emulator/control/comparison.hpp"
#include "emulator/control/requirements.hpp"

namespace servosim {
namespace {

Expectation expectation_of(const command::Until& until, const DeviceRef& device) {
  if (!until.expect) throw InputError("'until' needs an 'expect' to wait for");
  if (until.hold > 0s) return read_requirement(*until.expect, device);
  return read_expectation(*until.expect, status_fields() + common_answers());
}

}  // namespace

Waiting::Waiting(const command::Until& until, Rig& rig)
    : rig_(rig),
      device_(rig.one_device(until.target)),
      expect_(expectation_of(until, device_)),
      patience_(until.patience()),
      horizon_(std::min(rig.now() + patience_, end_of_time)),
      hold_(until.hold.value_or(0s)) {}

bool Waiting::has_matched() const {
  if (!held_) return expect_.is_met_by(status_);
  return held_->holds_since() <= horizon_ && held_->holds_since() + hold_ <= rig_.now();
}

std::optional<Duration> Waiting::look_at_hold() {
  constexpr Duration longest_pause = 100ms;
  if (!held_) held_ = watch_requirement(expect_, device_, horizon());
  held_->forget_while_it_holds();
  held_->check_now();
  const Time since = held_->holds_since();
  const Time decided = since <= horizon_ ? std::min(since + hold_, end_of_time) : horizon_;
  if (rig_.now() >= decided) return std::nullopt;
  // The lookout sees every step, and a match that begins later cannot have lasted before this.
  return std::min({decided - rig_.now(), hold_, longest_pause});
}

std::optional<Duration> Waiting::look() {
  constexpr Duration slow_look = 100ms;
  status_ = status_of(device_);
  status_.add("ok", true);
  if (hold_ > 0s) return look_at_hold();
  if (has_matched() || rig_.now() >= horizon_) return std::nullopt;
  // At rest only heat changes, which is slow; a fresh goal must be given the chance to start a move.
  const bool may_move = status_.get_or("speed", 0.0) != 0 || device_.bus->next_event() != never ||
                        rig_.now() - rig_.last_activity() < slow_look;
  const Time latest = std::min(horizon_, rig_.clock().next_scheduled());
  return std::min(may_move ? physics_step : slow_look, latest - rig_.now());
}

void Waiting::let_time_pass() {
  while (const auto pause = look()) rig_.clock().advance_to(rig_.now() + *pause);
}

std::string Waiting::describe_hold() const {
  if (held_->holds_since() != never)
    return fmt::format("It matches only since {}", format_duration(held_->holds_since()));
  const bool has_matched_briefly = held_->last_broken() != never;
  return (has_matched_briefly ? fmt::format("It matched for a time, and last stopped at {}. ",
                                            format_duration(held_->last_broken()))
                              : "") +
         explain_break(expect_, *held_);
}

Record Waiting::answer() const {
  Record answer{{"ok", true}};
  answer.update(status_);
  if (has_matched()) return answer;
  if (held_) {
    answer.update(
        refusal_answer(fmt::format("the device did not begin to match for {} within {}. {}",
                                   format_duration(hold_), format_duration(patience_), describe_hold())));
    return answer;
  }
  answer.update(
      refusal_answer(fmt::format("the device did not match within {}. {}", format_duration(patience_),
                                 compare_in_words(expect_, status_, device_.model().motor.is_linear()))));
  return answer;
}

}  // namespace servosim
