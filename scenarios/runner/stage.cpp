#include "scenarios/runner/stage.hpp"

namespace servosim {
namespace {

/// An interpreter or a virtual machine may take long to start, which is no fault of the driver's.
constexpr Duration start_up_allowance = 10s;

}  // namespace

bool reaches_outside(const Settings& settings) {
  return !settings.control.empty() || !settings.state.empty() || settings.web ||
         std::ranges::any_of(settings.buses,
                             [](const BusSettings& bus) { return !bus.link.empty() || bus.tcp; });
}

Stage::Stage(Rig& rig, const RunOptions& options, bool driver_is_adapter)
    : rig_(rig), call_timeout_(options.call_timeout), is_adapter_(driver_is_adapter) {
  rig.listen([this](const TrafficEntry& entry) { last_traffic_ = entry.time; });
  if (options.driver.empty() && !reaches_outside(rig.settings())) return;
  session_ = std::make_unique<Session>(rig, options.notify);
  if (rig.settings().web && options.offer_page) page_ = options.offer_page(*session_);
  if (!options.driver.empty()) driver_ = std::make_unique<Driver>(*session_, options.driver, is_adapter_);
}

Record Stage::perform(const Step& step) {
  return std::visit([&](const auto& action) { return perform(action, step); }, step.action);
}

Record Stage::perform(const Command& command, const Step& step) {
  if (const auto* advance = std::get_if<command::Advance>(&command);
      advance != nullptr && has_free_host() && !rig_.clock().has_ended()) {
    session_->run({.horizon = rig_.now() + advance->by});
    return {{"ok", true}};
  }
  const Record* as_given = step.as_given ? &*step.as_given : nullptr;
  return session_ ? session_->execute_step(command, as_given) : execute(command, rig_, as_given);
}

Record Stage::perform(const Exit& exit, const Step& /*step*/) { return driver_->await_exit(exit.patience()); }

Record Stage::perform(const Call& call, const Step& step) {
  RigBus& bus = rig_.one_bus({.bus = call.bus});
  Record request = step.request();
  request.erase("do");
  request.erase("bus");
  const bool opens = call.op == Call::Op::open;
  if (opens) {
    open_bus_ = &bus;
    const std::string& alias = bus.settings().alias;
    request.update({{"port", alias.empty() ? session_->ports().serial(bus.index()).lasting_path() : alias},
                    {"baud", call.baud.value_or(bus.device(0).baud())},
                    {"model", bus.device(0).model().name}});
  }
  if (!opens) bus.traffic().note("call " + json_text(request));
  Record answer = driver_->call(request, call_timeout_ + (opens ? start_up_allowance : 0s));
  answer.erase("seq");
  if (!opens) bus.traffic().note("the driver answered " + brief(json_text(answer)));
  return answer;
}

Record Stage::perform(const Until& until, const Step& step) {
  const DeviceRef device = rig_.one_device(until.target);
  const Time horizon = std::min(rig_.now() + until.patience(), end_of_time);
  Record answer;
  const auto look = [&]() -> std::optional<Duration> {
    answer = status_of(device);
    answer.add("ok", true);
    if (step.expect.is_met_by(answer)) return std::nullopt;
    // At rest only heat changes, which is slow; a fresh goal must be given the chance to start a move.
    const bool moving = answer.get_or("speed", 0.0) != 0 || device.bus->next_event() != never ||
                        rig_.now() - last_traffic_ < 100ms;
    return moving ? physics_step : 100ms;
  };
  if (has_free_host()) {
    session_->run({.look = look, .horizon = horizon});
    return answer;
  }
  for (auto pause = look(); pause && rig_.now() < horizon; pause = look())
    rig_.clock().advance_to(std::min(rig_.now() + *pause, horizon));
  return answer;
}

}  // namespace servosim
