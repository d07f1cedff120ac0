#include "fuzz/driver/trial.hpp"

#include "emulator/control/values.hpp"
#include "fuzz/driver/judge.hpp"
#include "protocol/ics/registers.hpp"
#include "scenarios/runner/case_run.hpp"

namespace servosim::fuzz {
namespace {

Settings settings_for(const Subject& subject, const Plan& plan) {
  Settings settings{.devices = subject.devices, .clock = ClockKind::virtual_time};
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
        judge_(simulation_),
        stage_(simulation_, settings_, subject.run, true),
        baud_(bus().device(0).baud()) {
    stage_.session()->tap([this](ByteView bytes) { judge_.witness().hear(bytes); });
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

  Json perform(const Json& request) { return stage_.perform({.verb = request["do"], .request = request}); }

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
      if (!is_futaba(device.model()) && (device.peek()[ics::reg::flags.address] & other_modes) != 0)
        return false;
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
    if (step["do"] == "fault") judge_.note_delay(member_or<Duration>(step, "by"));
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
        step["op"] == "move" && !is_futaba(bus()) ? "position" : member_or<std::string>(step, "register");
    if (!is_askable(step, device, name)) return;
    std::vector<Effect> effects;
    effects.reserve(bus().size());
    for (std::size_t i = 0; i < bus().size(); ++i) effects.emplace_back(bus().device(i), parts[i]);
    for (std::size_t i = 0; device != nullptr && i < bus().size(); ++i) {
      if (effects[index].would_clash_with(bus().device(i))) return;
    }

    judge_.begin_call(device, name, std::move(effects));
    pending_call_ = step;
    const Json answer = perform(step);
    ++result_.calls;
    if (answer.value("unsupported", Json()) == true) return result_.unsupported.push_back(taken_ - 1);
    Json unjudged = step;
    unjudged["expect"] = {{"ok", Json::array({true, false})}};
    record(unjudged);
    bus().finish_host_bytes();
    if (device != nullptr) bus().device(index);
    const auto complaint = judge_.end_call(step, answer);
    if (!judges_ || !complaint) return;
    complaint->steps.empty() ? fail_call(complaint->expect, complaint->cause, complaint->detail)
                             : discover(complaint->cause, complaint->detail, complaint->steps);
  }

  bool is_askable(const Json& step, const Device* device, const std::string& name) {
    if (device == nullptr)
      return !is_taken(step["id"]) && step["id"] <= bus().protocol().highest_id && name != "id";
    if (step["op"] == "factory_reset" && device->baud() != DeviceSpec{.model = &device->model()}.baud)
      return false;
    const Register* row = register_named(device->model(), name);
    return !step.contains("register") || (row != nullptr && row->allows(step.value("value", row->min)));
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
  Judge judge_;
  Stage stage_;
  int baud_;
  std::size_t taken_ = 0;
  std::vector<Json> steps_;
  Json pending_call_ = open_step(1).request;
  TrialResult result_;
};

}  // namespace

TrialResult try_plan(const Subject& subject, const Plan& plan, bool judges) {
  return Trial(subject, plan, judges).run();
}

}  // namespace servosim::fuzz
