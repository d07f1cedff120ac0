#include "fuzz/driver/judge.hpp"

#include "emulator/futaba/command_servo.hpp"
#include "fuzz/driver/plan.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim::fuzz {
namespace {

namespace cause = conformance::cause;

/// After the last byte that a fault has held back: 100 ms of idle line, and time for an EEPROM write.
constexpr Duration calm_after_fault = 700ms;
/// No manual gives the boot time, so a driver need only wait for the first 4 of our 10 ms.
constexpr Duration boot_time_forgiven = 6ms;

/// A driver may raise an error for a status bit, or in the dead zone.
bool is_troubled(const Device* device) {
  if (device == nullptr || !is_futaba(device->model())) return false;
  return static_cast<const futaba::CommandServo*>(device)->status_flags() != 0 ||
         true_value(*device, "position") == futaba::dead_zone_reading;
}

}  // namespace

void Judge::begin_call(const Device* device, const std::string& name, std::vector<Effect> effects) {
  device_ = device;
  effects_ = std::move(effects);
  in_step_ = catch_up();
  was_troubled_ = is_troubled(device);
  witness_.begin_call(device, name);
}

std::optional<Complaint> Judge::end_call(const Json& call, const Json& answer) {
  witness_.note_truth();
  const bool struck = witness_.fault_struck();
  if (struck) calm_from_ = bus().now() + lateness_ + calm_after_fault;
  if (struck || device_ == nullptr) calls_to_forgive_ = 1;

  const bool lied_to = struck && witness_.got_undetectable_damage(call.value("id", 0));
  const bool excused = struck || was_troubled_ || is_troubled(device_) ||
                       std::ranges::any_of(effects_, &Effect::may_be_refused);
  const bool succeeded_cleanly = answer["ok"] == true && !struck;
  was_misled_ = was_misled_ || lied_to || !in_step_;
  if (in_step_ && !lied_to) {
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
  return std::exchange(calls_to_forgive_, 0) == 0;
}

bool Judge::is_anyone_busy() {
  for (std::size_t i = 0; i < bus().size(); ++i) {
    if (bus().device(i).busy().until > bus().now()) return true;
  }
  return false;
}

std::optional<Complaint> Judge::judge_answer(const Json& call, const Json& answer, bool excused) {
  const std::string op = call["op"];
  const bool gives_value = op == "read" || (op == "move" && !is_futaba(bus()) &&
                                            (answer.contains("value") || answer["ok"] != true));
  const auto complaint = [](std::string_view blamed, std::string_view detail, const Json& expect) {
    return Complaint{std::string(blamed), std::string(detail), expect};
  };
  if (device_ == nullptr) {
    if (answer["ok"] != true || (!gives_value && op != "ping")) return std::nullopt;
    return complaint(cause::trust, "success from a servo that is not there", {{"ok", false}});
  }
  Json expect = Json::array({gives_value ? Json{{"value", witness_.truths()}} : Json{{"ok", true}}});
  if (excused) expect.push_back({{"ok", false}});
  if (meets(expect, answer)) return std::nullopt;
  if (witness_.fault_struck())
    return complaint(cause::trust, "a wrong value was taken from a bad reply", expect);
  if (had_fault_)
    return complaint(cause::recovery, "a wrong value or an error, after a fault had passed", expect);
  if (answer["ok"] != true) return complaint("gives an error on a clean line", op, expect);
  return complaint(cause::decoding, trimmed(fmt::format("{} {}", op, call.value("register", ""))), expect);
}

std::optional<Complaint> Judge::judge_effects(const Json& call, bool succeeded_cleanly) {
  // A driver that did not wait for an EEPROM write is caught by its next call; the image is not there yet.
  if (is_futaba(bus()) ? !succeeded_cleanly : is_anyone_busy()) return std::nullopt;
  const bool may_have_gone_astray = !succeeded_cleanly && effects_.size() > 1;
  if (may_have_gone_astray) return std::nullopt;
  const std::string what =
      fmt::format("{} {}", call["op"].get<std::string>(), call.value("register", call.value("mode", "")));
  for (const Effect& effect : effects_) {
    for (const Json& check : effect.checks(!succeeded_cleanly)) {
      Json request = check;
      request.erase("expect");
      if (meets(check["expect"], simulation_.execute(request))) continue;
      if (!succeeded_cleanly) return Complaint{std::string(cause::settings), "", {}, {check}};
      return Complaint{std::string(cause::writing), std::string(trimmed(what)), {}, {check}};
    }
    const std::vector<Json> unsaved = succeeded_cleanly ? effect.unsaved_steps() : std::vector<Json>{};
    if (!unsaved.empty()) return Complaint{std::string(cause::writing), "save", {}, unsaved};
  }
  return std::nullopt;
}

std::optional<Complaint> Judge::judge_waiting(const Json& call) {
  const std::string op = call["op"];
  if (device_ == nullptr || (op != "save" && op != "reboot" && op != "factory_reset")) return std::nullopt;
  const Duration forgiven = device_->busy().cause == Busy::Cause::boot ? boot_time_forgiven : 0s;
  if (device_->busy().until <= bus().now() + forgiven) return std::nullopt;
  Bytes ping;
  futaba::encode(futaba::request_header, {to_byte(device_->id()), futaba::flag::reply_ack, 0, 0, 1}, ping);
  const std::string heard = (bus().echoes() ? to_hex(ping) + " " : "") + "07";
  const Json step{{"do", "send"}, {"hex", to_hex(ping)}, {"expect", {{"hex", heard}}}};
  return Complaint{std::string(cause::timing), op + " returns while the servo is busy", {}, {step}};
}

std::optional<Complaint> Judge::judge_findings() {
  for (const Finding& finding : simulation_.findings().all()) {
    const Rule* broken = finding.rule;
    const bool counts = broken->severity == Severity::error || broken == &rule::port_not_configured;
    // What a driver writes from data that it could not know to be damaged is not its fault.
    const bool from_bad_data = was_misled_ && !is_futaba(bus()) &&
                               (broken == &rule::calibration_changed || broken == &rule::value_out_of_range ||
                                broken == &rule::malformed_packet);
    if (!counts || from_bad_data) continue;
    const Json step{{"do", "findings"}, {"expect", {{"findings", {{"lacks", broken->name}}}}}};
    return Complaint{"breaks a rule of the monitor", std::string(broken->name), {}, {step}};
  }
  return std::nullopt;
}

}  // namespace servosim::fuzz
