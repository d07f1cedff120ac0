#include "emulator/control/waiting.hpp"

#include "emulator/control/answers.hpp"
#include "emulator/control/comparison.hpp"

namespace servosim {
namespace {

Expectation expectation_of(const command::Until& until) {
  if (!until.expect) throw InputError("'until' needs an 'expect' to wait for");
  return read_expectation(*until.expect, status_fields() + common_answers());
}

}  // namespace

Waiting::Waiting(const command::Until& until, Rig& rig)
    : rig_(rig),
      device_(rig.one_device(until.target)),
      expect_(expectation_of(until)),
      patience_(until.patience()),
      horizon_(std::min(rig.now() + patience_, end_of_time)) {}

std::optional<Duration> Waiting::look() {
  constexpr Duration slow_look = 100ms;
  status_ = status_of(device_);
  status_.add("ok", true);
  if (expect_.is_met_by(status_) || rig_.now() >= horizon_) return std::nullopt;
  // At rest only heat changes, which is slow; a fresh goal must be given the chance to start a move.
  const bool may_move = status_.get_or("speed", 0.0) != 0 || device_.bus->next_event() != never ||
                        rig_.now() - rig_.last_activity() < slow_look;
  const Time latest = std::min(horizon_, rig_.clock().next_scheduled());
  return std::min(may_move ? physics_step : slow_look, latest - rig_.now());
}

void Waiting::let_time_pass() {
  while (const auto pause = look()) rig_.clock().advance_to(rig_.now() + *pause);
}

Record Waiting::answer() const {
  Record answer{{"ok", true}};
  answer.update(status_);
  if (expect_.is_met_by(status_)) return answer;
  answer.update(
      refusal_answer(fmt::format("the device did not match within {}. {}", format_duration(patience_),
                                 compare_in_words(expect_, status_, device_.model().motor.is_linear()))));
  return answer;
}

}  // namespace servosim
