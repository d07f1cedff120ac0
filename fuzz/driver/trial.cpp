#include "fuzz/driver/trial.hpp"

#include "emulator/control/values.hpp"
#include "emulator/devices/futaba/command_servo.hpp"
#include "fuzz/driver/effect.hpp"
#include "fuzz/driver/witness.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/ics/registers.hpp"
#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/case_run.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim::fuzz {
namespace {

namespace cause = conformance::cause;

/// After the last byte that a fault has held back: 100 ms of idle line, and time for an EEPROM write.
constexpr Duration calm_after_fault = 700ms;
/// No manual gives the boot time, so a driver need only wait for the first 4 of our 10 ms.
constexpr Duration boot_time_forgiven = 6ms;

Settings settings_for(const Subject& subject, const Plan& plan) {
  Settings settings{.devices = subject.devices, .clock = Clock::virtual_time};
  apply_bus_options(plan.options, settings);
  return settings;
}

class Trial {
 public:
  Trial(const Subject& subject, const Plan& plan, bool judges)
      : plan_(plan),
        judges_(judges),
        settings_(settings_for(subject, plan)),
        simulation_(settings_),
        witness_(bus()),
        stage_(simulation_, settings_, subject.run, true),
        baud_(bus().device(0).baud()) {
    stage_.session()->tap([this](ByteView bytes) { witness_.hear(bytes); });
  }

  TrialResult run() {
    try {
      open();
      while (taken_ < plan_.actions.size() && !result_.discovery && is_reachable())
        take(plan_.actions[taken_++]);
    } catch (const DriverFailure& failure) {
      discover(DriverFailure::cause,
               std::string_view(failure.what()).starts_with("the driver hangs") ? "it hangs" : "it crashes",
               {});
    }
    result_.actions = taken_;
    return std::move(result_);
  }

 private:
  Bus& bus() { return simulation_.bus(); }
  bool is_futaba() { return &bus().protocol() == &futaba::protocol; }

  Json perform(const Json& request) {
    Step step{.verb = request["do"], .request = request};
    step.request.erase("expect");
    return stage_.perform(step);
  }

  void open() {
    const Step step = open_step(1);
    const Json answer = stage_.perform(step);
    if (answer.value("unsupported", Json()) == true)
      throw InputError("the adapter does not support opening the port for these devices");
    if (answer["ok"] != true) discover(step.cause, "", {step.request});
  }

  /// Faults can leave servos at another rate or sharing an ID, and then nothing more can be asked of a
  /// driver.
  bool is_reachable() {
    for (std::size_t i = 0; i < bus().size(); ++i) {
      const Device& device = bus().device(i);
      if (device.baud() != baud_ || is_taken(device.id(), &device)) return false;
      constexpr Byte other_modes = ics::flag::slave | ics::flag::rotation | ics::flag::reverse;
      if (!is_futaba() && (device.peek()[ics::reg::flags.address] & other_modes) != 0) return false;
    }
    return true;
  }

  bool is_taken(int id, const Device* but = nullptr) {
    for (std::size_t i = 0; i < bus().size(); ++i) {
      if (&bus().lagging_device(i) != but && bus().device(i).id() == id) return true;
    }
    return false;
  }

  void take(const Action& action) {
    if (action.step["do"] != "call") return change_world(action.step);
    for (int round = 0; round < action.repeat && !result_.discovery; ++round) call(action.step);
  }

  void change_world(Json step) {
    if (step.contains("device")) step["device"] = bus().device(step["device"]).name();
    if (step.contains("id_of")) step["id"] = bus().device(step["id_of"]).id();
    step.erase("id_of");
    if (perform(step)["ok"] != true) return;
    if (step["do"] == "fault") lateness_ += member_or<Duration>(step, "by");
    record(step);
  }

  /// The same step many times is one step with a count.
  void record(const Json& step) {
    Json last = steps_.empty() ? Json::object() : steps_.back();
    const int count = last.value("repeat", 1);
    last.erase("repeat");
    if (last == step && step["do"] == "call") {
      steps_.back()["repeat"] = count + 1;
    } else {
      steps_.push_back(step);
    }
  }

  /// Puts IDs in the place of device indexes. `parts` gets each device's share of the call.
  Json addressed(Json call, std::vector<Json>& parts) {
    parts.assign(bus().size(), Json::object());
    const auto address = [&](Json& part, std::string_view op) {
      const int index = part["device"];
      part.erase("device");
      int absent = 2;
      while (is_taken(absent)) ++absent;
      part["id"] = index < 0 ? absent : bus().device(index).id();
      if (index < 0) return;
      parts[index] = part;
      parts[index]["op"] = op;
    };
    if (!call.contains("goals")) address(call, member_or<std::string>(call, "op"));
    if (call.contains("goals")) {
      for (Json& goal : call["goals"]) address(goal, "move");
    }
    return call;
  }

  void call(const Json& planned) {
    bus().finish_host_bytes();
    std::vector<Json> parts;
    const Json step = addressed(planned, parts);
    const int index = planned.value("device", 0);
    const Device* device = index < 0 ? nullptr : &bus().device(index);
    const auto name =
        step["op"] == "move" && !is_futaba() ? "position" : member_or<std::string>(step, "register");
    if (!is_askable(step, device, name)) return;
    std::vector<Effect> effects;
    effects.reserve(bus().size());
    for (std::size_t i = 0; i < bus().size(); ++i) effects.emplace_back(bus().device(i), parts[i]);
    for (std::size_t i = 0; device != nullptr && i < bus().size(); ++i) {
      if (effects[index].would_clash_with(bus().device(i))) return;
    }

    const bool in_step = catch_up();
    const bool was_troubled = device != nullptr && is_troubled(*device);
    witness_.begin_call(device, name);
    pending_call_ = step;
    const Json answer = perform(step);
    ++result_.calls;
    if (answer.value("unsupported", Json()) == true) return result_.unsupported.push_back(taken_ - 1);
    Json unjudged = step;
    unjudged["expect"] = {{"ok", Json::array({true, false})}};
    record(unjudged);
    bus().finish_host_bytes();
    if (device != nullptr) bus().device(index);
    witness_.note_truth();
    const bool struck = witness_.fault_struck();
    if (struck) calm_from_ = bus().now() + lateness_ + calm_after_fault;
    if (struck || device == nullptr) calls_to_forgive_ = 1;
    if (!judges_) return;

    const bool lied_to = struck && witness_.saw_convincing_lie(step.value("id", 0));
    const bool excused = struck || was_troubled || std::ranges::any_of(effects, &Effect::may_be_refused) ||
                         (device != nullptr && is_troubled(*device));
    was_misled_ = was_misled_ || lied_to || !in_step;
    if (in_step && !lied_to) judge_answer(step, answer, device, excused);
    if (in_step && !lied_to && !result_.discovery)
      judge_effects(step, effects, answer["ok"] == true && !struck);
    if (in_step && !struck && device != nullptr && answer["ok"] == true && !result_.discovery)
      judge_waiting(step, *device);
    if (!result_.discovery) judge_findings();
  }

  bool is_askable(const Json& step, const Device* device, const std::string& name) {
    if (device == nullptr)
      return !is_taken(step["id"]) && step["id"] <= bus().protocol().highest_id && name != "id";
    if (step["op"] == "factory_reset" && device->baud() != DeviceSpec{.model = &device->model()}.baud)
      return false;
    const Register* row = register_named(device->model(), name);
    return !step.contains("register") || (row != nullptr && row->allows(step.value("value", row->min)));
  }

  /// Whether the driver must be in step by now: a fault has passed, and one call has gone by since.
  bool catch_up() {
    if (bus().now() < calm_from_) return false;
    if (calm_from_ != Time{} && !bus().faults().is_armed()) lateness_ = {};
    had_fault_ = had_fault_ || calm_from_ != Time{};
    return std::exchange(calls_to_forgive_, 0) == 0;
  }

  /// A driver may raise an error for a status bit, or in the dead zone.
  bool is_troubled(const Device& device) {
    if (!is_futaba()) return false;
    return static_cast<const futaba::CommandServo&>(device).status_flags() != 0 ||
           true_value(device, "position") == futaba::dead_zone_reading;
  }

  void judge_answer(const Json& step, const Json& answer, const Device* device, bool excused) {
    const std::string op = step["op"];
    const bool gives_value =
        op == "read" || (op == "move" && !is_futaba() && (answer.contains("value") || answer["ok"] != true));
    if (device == nullptr) {
      const bool needs_reply = gives_value || op == "ping";
      if (needs_reply && answer["ok"] == true)
        fail_call({{"ok", false}}, cause::trust, "success from a servo that is not there");
      return;
    }
    Json expect = Json::array({gives_value ? Json{{"value", witness_.truths()}} : Json{{"ok", true}}});
    if (excused) expect.push_back({{"ok", false}});
    if (meets(expect, answer)) return;
    const std::string what = fmt::format("{} {}", op, step.value("register", ""));
    if (witness_.fault_struck())
      return fail_call(expect, cause::trust, "a wrong value was taken from a bad reply");
    if (had_fault_)
      return fail_call(expect, cause::recovery, "a wrong value or an error, after a fault had passed");
    if (answer["ok"] != true) return fail_call(expect, "gives an error on a clean line", op);
    fail_call(expect, cause::decoding, trimmed(what));
  }

  void judge_effects(const Json& step, const std::vector<Effect>& effects, bool succeeded_cleanly) {
    const std::string what =
        fmt::format("{} {}", step["op"].get<std::string>(), step.value("register", step.value("mode", "")));
    if (!succeeded_cleanly && is_futaba()) return;
    // A driver that did not wait for an EEPROM write is caught by its next call; the image is not there yet.
    if (!is_futaba() && is_anyone_busy()) return;
    for (const Effect& effect : effects) {
      const bool went_astray = !succeeded_cleanly && effects.size() > 1;
      for (const Json& check : went_astray ? std::vector<Json>{} : effect.checks(!succeeded_cleanly)) {
        if (meets(check["expect"], perform(check))) continue;
        return discover(succeeded_cleanly ? cause::writing : cause::settings,
                        succeeded_cleanly ? trimmed(what) : "", {check});
      }
      const std::vector<Json> unsaved = succeeded_cleanly ? effect.unsaved_steps() : std::vector<Json>{};
      if (!unsaved.empty()) return discover(cause::writing, "save", unsaved);
    }
  }

  bool is_anyone_busy() {
    for (std::size_t i = 0; i < bus().size(); ++i) {
      if (bus().device(i).busy().until > bus().now()) return true;
    }
    return false;
  }

  void judge_waiting(const Json& step, const Device& device) {
    const Duration forgiven = device.busy().cause == Busy::Cause::boot ? boot_time_forgiven : 0s;
    const bool promises_to_wait =
        step["op"] == "save" || step["op"] == "reboot" || step["op"] == "factory_reset";
    if (!promises_to_wait || device.busy().until <= bus().now() + forgiven) return;
    Bytes ping;
    futaba::encode(futaba::request_header, {to_byte(device.id()), futaba::flag::reply_ack, 0, 0, 1}, ping);
    const std::string heard = (bus().echoes() ? to_hex(ping) + " " : "") + "07";
    discover(cause::timing, step["op"].get<std::string>() + " returns while the servo is busy",
             {{{"do", "send"}, {"hex", to_hex(ping)}, {"expect", {{"hex", heard}}}}});
  }

  void judge_findings() {
    for (const Finding& finding : simulation_.findings().all()) {
      const bool counts =
          finding.rule->severity == Severity::error || finding.rule == &rule::port_not_configured;
      // What a driver writes from data that it could not know to be damaged is not its fault.
      const bool from_bad_data =
          was_misled_ && !is_futaba() &&
          (finding.rule == &rule::calibration_changed || finding.rule == &rule::value_out_of_range ||
           finding.rule == &rule::malformed_packet);
      if (!counts || from_bad_data) continue;
      return discover("breaks a rule of the monitor", finding.rule->name,
                      {{{"do", "findings"}, {"expect", {{"findings", {{"lacks", finding.rule->name}}}}}}});
    }
  }

  /// The last call is the failing step, so it is taken out of the run of equal calls that it may have joined.
  void fail_call(const Json& expect, std::string_view blamed, std::string_view detail) {
    Json step = steps_.back();
    const int earlier = step.value("repeat", 1) - 1;
    steps_.back()["repeat"] = earlier;
    if (earlier == 1) steps_.back().erase("repeat");
    if (earlier == 0) steps_.pop_back();
    step.erase("repeat");
    step["expect"] = expect;
    discover(blamed, detail, {step});
  }

  void discover(std::string_view blamed, std::string_view detail, const std::vector<Json>& last_steps) {
    Discovery discovery{std::string(blamed), std::string(detail), taken_, steps_};
    discovery.steps.insert(discovery.steps.end(), last_steps.begin(), last_steps.end());
    // A hang or a crash cuts a call short before it is recorded.
    if (last_steps.empty()) discovery.steps.push_back(pending_call_);
    discovery.steps.back()["why"] = discovery.key();
    result_.discovery = std::move(discovery);
  }

  const Plan& plan_;
  bool judges_;
  Settings settings_;
  Simulation simulation_;
  Witness witness_;
  Stage stage_;
  int baud_;
  std::size_t taken_ = 0;
  std::vector<Json> steps_;
  Json pending_call_ = open_step(1).request;
  Duration lateness_{};
  Time calm_from_{};
  int calls_to_forgive_ = 0;
  bool had_fault_ = false;
  bool was_misled_ = false;
  TrialResult result_;
};

}  // namespace

TrialResult try_plan(const Subject& subject, const Plan& plan, bool judges) {
  return Trial(subject, plan, judges).run();
}

}  // namespace servosim::fuzz
