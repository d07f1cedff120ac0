#include "scenarios/runner/stage.hpp"

#include "emulator/control/values.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim {
namespace {

constexpr Duration default_exit_timeout = 60s;
/// An interpreter or a virtual machine may take long to start, which is no fault of the driver's.
constexpr Duration start_up_allowance = 10s;

bool needs_session(const Settings& settings) {
  return !settings.link.empty() || !settings.control.empty() || !settings.state.empty() || settings.tcp ||
         settings.web;
}

}  // namespace

Stage::Stage(Simulation& simulation, const Settings& settings, const RunOptions& options,
             bool driver_is_adapter)
    : simulation_(simulation),
      settings_(settings),
      call_timeout_(options.call_timeout),
      is_adapter_(driver_is_adapter) {
  simulation.traffic().listen([this](const TrafficEntry& entry) { last_traffic_ = entry.time; });
  if (options.driver.empty() && !needs_session(settings)) return;
  session_ = std::make_unique<Session>(settings, simulation, options.notify);
  if (settings.web && options.offer_page) page_ = options.offer_page(*session_, simulation, settings);
  if (!options.driver.empty())
    driver_ = std::make_unique<Driver>(*session_, bus(), options.driver, is_adapter_);
}

Json Stage::perform(const Step& step) {
  if (step.verb == "call") return call(step.request);
  if (step.verb == "until") return until(step);
  if (step.verb == "exit")
    return driver_->await_exit(member_or(step.request, "timeout", default_exit_timeout));
  if (step.verb == "advance" && has_free_host()) {
    session_->run({.horizon = bus().now() + member_or<Duration>(step.request, "by")});
    return {{"ok", true}};
  }
  return session_ ? session_->execute_step(step.request) : simulation_.execute(step.request);
}

Json Stage::call(Json request) {
  request.erase("do");
  const bool opens = request["op"] == "open";
  if (opens) {
    const Device& first = bus().device(0);
    request.update({{"port", settings_.alias.empty() ? session_->lasting_port_path() : settings_.alias},
                    {"baud", member_or(request, "baud", first.baud())},
                    {"model", first.model().name}});
  }
  if (!opens) simulation_.traffic().note("call " + dump(request));
  Json answer = driver_->call(request, call_timeout_ + (opens ? start_up_allowance : 0s));
  answer.erase("seq");
  if (!opens) simulation_.traffic().note("the driver answered " + brief(answer));
  return answer;
}

Json Stage::until(const Step& step) {
  const std::size_t device = simulation_.one_device(step.request);
  const Time horizon = bus().now() + member_or(step.request, "timeout", default_until_timeout);
  Json answer;
  const auto look = [&]() -> std::optional<Duration> {
    answer = simulation_.status(device);
    answer["ok"] = true;
    if (meets(step.expect, answer)) return std::nullopt;
    // At rest only heat changes, which is slow; a fresh goal must be given the chance to start a move.
    const bool moving =
        answer.value("speed", 0.0) != 0 || bus().next_event() != never || bus().now() - last_traffic_ < 100ms;
    return moving ? physics_step : 100ms;
  };
  if (has_free_host()) {
    session_->run({.look = look, .horizon = horizon});
    return answer;
  }
  for (auto pause = look(); pause && bus().now() < horizon; pause = look())
    bus().advance_to(std::min(bus().now() + *pause, horizon));
  return answer;
}

}  // namespace servosim
