#include "fuzz/driver/trial.hpp"

#include "emulator/control/answers.hpp"
#include "fuzz/driver/judge.hpp"
#include "scenarios/runner/case_run.hpp"

namespace servosim::fuzz {
namespace {

Settings settings_for(const Subject& subject, const Plan& plan) {
  Settings settings{.buses = {subject.bus}, .clock = ClockKind::virtual_time};
  apply_options(plan.options, settings);
  return settings;
}

class Trial {
 public:
  Trial(const Subject& subject, const Plan& plan, bool judges)
      : plan_(plan),
        family_(subject.family),
        judges_(judges),
        rig_(settings_for(subject, plan)),
        judge_(rig_, family_, plan.known_rules),
        stage_(rig_, subject.run, {.is_adapter = true}),
        baud_(bus().device(0).baud()) {
    stage_.session()->ports().tap([this](const RigBus&, ByteView bytes) { judge_.witness().hear(bytes); });
  }

  TrialResult run() {
    try {
      open();
      while (taken_ < plan_.actions.size() && !result_.discovery && is_reachable())
        take(plan_.actions[taken_++]);
    } catch (const DriverFailure& failure) {
      discover(DriverFailure::cause, failure.kind == DriverFailure::Kind::hang ? "it hangs" : "it crashes",
               {{pending_call_}});
    }
    result_.actions = taken_;
    return std::move(result_);
  }

 private:
  RigBus& bus() { return rig_.bus(); }

  void open() {
    const Step step = open_step(1);
    const Record answer = stage_.perform(step);
    if (answer.has("unsupported", true))
      throw InputError("the adapter does not support opening the port for these devices");
    if (!is_ok(answer)) discover(step.cause.value_or(""), "", {{step.action}});
  }

  /// Faults can leave servos at another rate or sharing an ID, and then nothing more can be asked of a
  /// driver.
  bool is_reachable() {
    for (std::size_t i = 0; i < bus().size(); ++i) {
      const Device& device = bus().device(i);
      if (device.baud() != baud_ || is_taken(device.id(), &device) || !family_.is_in_plain_mode(device))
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
    if (const auto* command = std::get_if<Command>(&action.what)) return change_world(*command, action);
    for (int round = 0; round < action.repeat && !result_.discovery; ++round)
      call(std::get<Call>(action.what), action.device);
  }

  void change_world(Command command, const Action& action) {
    auto* fault = std::get_if<FaultRequest>(&command);
    if (action.device) target_of(command).device = bus().device(*action.device).name();
    if (fault != nullptr && action.other_id) fault->id = bus().device(*action.other_id).id();
    if (!is_ok(stage_.perform({command}))) return;
    if (fault != nullptr) judge_.note_delay(fault->by.value_or(0s));
    steps_.push_back({command});
  }

  /// The same call many times is one step with a count.
  void record(const Call& call) {
    const Call* last = steps_.empty() ? nullptr : steps_.back().if_is<Call>();
    if (last == nullptr || *last != call) return steps_.push_back({call, conformance::policy::any_answer()});
    steps_.back().repeat = steps_.back().repeat.value_or(1) + 1;
  }

  int id_of(int index) {
    int free_id = 2;
    while (index == Action::absent && is_taken(free_id)) ++free_id;
    return index == Action::absent ? free_id : bus().device(index).id();
  }

  /// `planned` still has indexes in the place of IDs.
  std::vector<Effect> effects_of(const Call& planned, std::optional<int> index) {
    std::vector<Effect> effects;
    for (int i = 0; i < static_cast<int>(bus().size()); ++i) {
      std::optional<Call> own_part = index == i ? std::optional(planned) : std::nullopt;
      for (const Call::Goal& goal : planned.goals.value_or(std::vector<Call::Goal>{})) {
        if (goal.id == i) own_part = {.op = Op::move, .position = goal.position, .time = goal.time};
      }
      family_.predict(bus().device(i), own_part ? &*own_part : nullptr,
                      effects.emplace_back(bus().device(i)));
    }
    return effects;
  }

  void call(const Call& planned, std::optional<int> index) {
    bus().finish_host_bytes();
    Call request = planned;
    if (index) request.id = id_of(*index);
    if (request.goals) {
      for (Call::Goal& goal : *request.goals) goal.id = id_of(goal.id);
    }
    const Device* device = index == Action::absent ? nullptr : &bus().device(index.value_or(0));
    const std::string name =
        (request.op == Op::move ? family_.value_of_move() : request.register_name).value_or("");
    if (!is_askable(request, device)) return;
    std::vector<Effect> effects = effects_of(planned, index);
    if (device != nullptr && is_taken(effects[index.value_or(0)].id, device)) return;
    judge_.begin_call(device, name, std::move(effects));
    pending_call_ = request;
    const Record answer = stage_.perform({request});
    ++result_.calls;
    if (answer.has("unsupported", true)) return result_.unsupported.push_back(taken_ - 1);
    bus().finish_host_bytes();
    const std::optional<Step> wait = wait_as_caller();
    if (device != nullptr) bus().device(index.value_or(0));
    auto complaint = judge_.end_call(request, answer);
    // With the wrong line settings nothing arrives, and that one defect explains every wrong result.
    const CallRecord& last = stage_.calls().back();
    const bool was_unheard = last.broke(rule::baud_mismatch) || last.broke(rule::parity_mismatch);
    if (complaint && complaint->rule == nullptr && was_unheard && !last.was_heard) complaint.reset();
    if (judges_ && complaint && complaint->steps.empty())
      return discover(complaint->cause, complaint->detail, {{request, complaint->expect}});
    record(request);
    if (wait) steps_.push_back(*wait);
    if (judges_ && complaint)
      discover(complaint->cause, complaint->detail, complaint->steps, complaint->rule);
  }

  /// A driver may leave the wait for a busy servo to its caller, or sit it out before its next packet.
  std::optional<Step> wait_as_caller() {
    if (!stage_.calls().back().leaves_wait_to_caller()) return std::nullopt;
    const Step wait{command::Advance{1s}};
    stage_.perform(wait);
    return wait;
  }

  bool is_askable(const Call& call, const Device* device) {
    if (device == nullptr) return call.id <= bus().protocol().highest_id && call.register_name != "id";
    if (call.op == Op::factory_reset && device->baud() != DeviceSpec{.model = &device->model()}.baud)
      return false;
    if (!call.register_name) return true;
    const Register* row = family_.register_named(device->model(), *call.register_name);
    return row != nullptr && row->allows(call.value.value_or(row->min));
  }

  void discover(std::string_view blamed, std::string_view detail, const std::vector<Step>& last_steps,
                const Rule* rule = nullptr) {
    Discovery discovery{std::string(blamed), std::string(detail), taken_, steps_, rule};
    discovery.steps.insert(discovery.steps.end(), last_steps.begin(), last_steps.end());
    discovery.steps.back().why = discovery.key();
    result_.discovery = std::move(discovery);
  }

  const Plan& plan_;
  const Family& family_;
  bool judges_;
  Rig rig_;
  Judge judge_;
  Stage stage_;
  int baud_;
  std::size_t taken_ = 0;
  std::vector<Step> steps_;
  Call pending_call_{Op::open};
  TrialResult result_;
};

}  // namespace

TrialResult try_plan(const Subject& subject, const Plan& plan, bool judges) {
  return Trial(subject, plan, judges).run();
}

}  // namespace servosim::fuzz
