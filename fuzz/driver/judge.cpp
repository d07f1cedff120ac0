#include "fuzz/driver/judge.hpp"

#include "emulator/control/answers.hpp"

namespace servosim::fuzz {
namespace {

namespace cause = conformance::cause;
namespace policy = conformance::policy;

/// A driver may raise an error for a status bit, or in the dead zone.
bool is_troubled(const Device* device) { return device != nullptr && device->reports_trouble(); }

}  // namespace

void Judge::begin_call(const Device* device, const std::string& name, std::vector<Effect> effects) {
  device_ = device;
  effects_ = std::move(effects);
  in_step_ = catch_up();
  was_troubled_ = is_troubled(device);
  witness_.begin_call(device, name);
}

std::optional<Complaint> Judge::end_call(const Call& call, const Record& answer) {
  witness_.note_truth();
  const bool struck = witness_.fault_struck();
  // An old fault, such as a late reply, can make a driver give up while its servo is still busy.
  const bool was_cut_short = !in_step_ && !is_ok(answer) && busy_for() > 0s;
  if (struck || was_cut_short) calm_from_ = bus().now() + policy::time_to_pass(lateness_, busy_for());
  if (struck || was_cut_short || device_ == nullptr) calls_to_forgive_ = policy::calls_forgiven;

  const bool is_misled = struck && family_.got_undetectable_damage(witness_.evidence(), call.id.value_or(0));
  const bool excused = struck || was_troubled_ || is_troubled(device_) ||
                       std::ranges::any_of(effects_, &Effect::may_be_refused);
  const bool succeeded_cleanly = is_ok(answer) && !struck;
  was_misled_ = was_misled_ || is_misled || !in_step_;
  if (in_step_ && !is_misled) {
    if (auto complaint = judge_answer(call, answer, excused)) return complaint;
    if (auto complaint = judge_effects(call, succeeded_cleanly)) return complaint;
    if (auto complaint = succeeded_cleanly ? judge_waiting(call) : std::nullopt) return complaint;
  }
  return judge_findings();
}

/// Whether the driver must be in step by now: a fault has passed, and one call has gone by since.
bool Judge::catch_up() {
  if (bus().now() < calm_from_) return false;
  if (calm_from_ != Time{} && !bus().faults().is_armed()) lateness_ = {};
  had_fault_ = had_fault_ || calm_from_ != Time{};
  return std::exchange(calls_to_forgive_, std::max(calls_to_forgive_ - 1, 0)) == 0;
}

Duration Judge::busy_for() {
  Duration longest{};
  for (std::size_t i = 0; i < bus().size(); ++i)
    longest = std::max(longest, bus().device(i).busy().until - bus().now());
  return longest;
}

std::optional<Complaint> Judge::judge_answer(const Call& call, const Record& answer, bool excused) {
  const bool gives_value = call.op == Op::read || (call.op == Op::move && family_.value_of_move() &&
                                                   (answer.has("value") || !is_ok(answer)));
  if (device_ == nullptr) {
    if (!is_ok(answer) || (!gives_value && call.op != Op::ping)) return std::nullopt;
    return Complaint{std::string(cause::trust), "success from a servo that is not there", policy::an_error()};
  }
  const std::vector<Wanted::Choice> truths(witness_.truths().begin(), witness_.truths().end());
  const Expectation expect =
      policy::right_answer(gives_value ? Wanted{"value", truths} : Wanted{"ok", true}, excused);
  if (expect.is_met_by(answer)) return std::nullopt;
  if (witness_.fault_struck())
    return Complaint{std::string(cause::trust), "a wrong value was taken from a bad reply", expect};
  if (had_fault_)
    return Complaint{std::string(cause::recovery), "a wrong value or an error, after a fault had passed",
                     expect};
  if (!is_ok(answer)) return Complaint{"gives an error on a clean line", std::string(call.op_name()), expect};
  return Complaint{std::string(cause::decoding), call.describe(), expect};
}

std::optional<Complaint> Judge::judge_effects(const Call& call, bool succeeded_cleanly) {
  const bool may_have_gone_astray = !succeeded_cleanly && effects_.size() > 1;
  if (may_have_gone_astray || !family_.can_check_effects(succeeded_cleanly, busy_for() > 0s))
    return std::nullopt;
  for (const Effect& effect : effects_) {
    for (const Step& check : effect.checks(!succeeded_cleanly)) {
      if (check.expect.is_met_by(execute(*check.if_is<Command>(), rig_))) continue;
      if (!succeeded_cleanly) return Complaint{std::string(cause::settings), "", {}, {check}};
      return Complaint{std::string(cause::writing), call.describe(), {}, {check}};
    }
    const std::vector<Step> unsaved = succeeded_cleanly ? effect.unsaved_steps() : std::vector<Step>{};
    if (!unsaved.empty()) return Complaint{std::string(cause::writing), "save", {}, unsaved};
  }
  return std::nullopt;
}

std::optional<Complaint> Judge::judge_waiting(const Call& call) {
  if (device_ == nullptr || (call.op != Op::save && call.op != Op::reboot && call.op != Op::factory_reset))
    return std::nullopt;
  const Busy& busy = device_->busy();
  if (bus().now() >= (busy.cause == Busy::Cause::boot
                          ? std::min(busy.from + policy::shortest_boot, busy.until)
                          : busy.until))
    return std::nullopt;
  const auto [request, reply] = family_.ping(*device_);
  const Step step{command::Send{request},
                  wants({"hex", (bus().echoes() ? to_hex(request) + " " : "") + to_hex(reply)})};
  return Complaint{
      std::string(cause::timing), call.describe() + " returns while the servo is busy", {}, {step}};
}

std::optional<Complaint> Judge::judge_findings() {
  for (const Finding& finding : bus().findings().all()) {
    const bool from_bad_data = was_misled_ && !family_.has_checksum() &&
                               std::ranges::count(policy::bad_data_rules, finding.rule) > 0;
    if (!policy::counts_against_driver(*finding.rule) || from_bad_data ||
        std::ranges::count(known_rules_, finding.rule) > 0)
      continue;
    const std::string name(finding.rule->name);
    return Complaint{"breaks a rule of the monitor",
                     name,
                     {},
                     {{command::ListFindings{}, wants({"findings", TextMatcher{.lacks = name}})}},
                     finding.rule};
  }
  return std::nullopt;
}

}  // namespace servosim::fuzz
