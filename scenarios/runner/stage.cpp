#include "scenarios/runner/stage.hpp"

#include "emulator/control/waiting.hpp"

namespace servosim {
namespace {

/// An interpreter or a virtual machine may take long to start, which is no fault of the driver's.
constexpr Duration start_up_allowance = 10s;
constexpr Duration longest_slow_call = 60s;
constexpr Duration longest_queueing = 250ms;
constexpr Duration pause_in_a_queue = 25ms;
/// What a thread can lose to others on the real clock.
constexpr Duration scheduling_delay = 20ms;

}  // namespace

bool reaches_outside(const Settings& settings) {
  return !settings.control.empty() || !settings.state.empty() || settings.web ||
         std::ranges::any_of(settings.buses,
                             [](const BusSettings& bus) { return !bus.link.empty() || bus.tcp; });
}

Stage::Stage(Rig& rig, const RunOptions& options, Driver::Wiring wiring)
    : rig_(rig),
      call_timeout_(options.call_timeout),
      tells_slow_from_hung_(options.tells_slow_from_hung),
      is_stopped_(options.is_stopped),
      policy_(options.strictness.policy),
      is_adapter_(wiring.is_adapter) {
  if (is_adapter_) log_.watch(rig);
  if (options.driver.empty() && !reaches_outside(rig.settings())) return;
  session_ = std::make_unique<Session>(rig, options.notify);
  if (rig.settings().web && options.offer_page) page_ = options.offer_page(*session_);
  if (!options.driver.empty()) driver_ = std::make_unique<Driver>(*session_, options.driver, wiring);
}

Record Stage::perform(const Step& step) {
  return std::visit([&](const auto& action) { return perform(action, step); }, step.action);
}

Record Stage::perform(const Command& command, const Step& step) {
  if (const auto* until = std::get_if<command::Until>(&command)) return await(*until);
  if (const auto* advance = std::get_if<command::Advance>(&command);
      advance != nullptr && !rig_.clock().has_ended() &&
      (has_free_host() || (session_ && session_->clock() == ClockKind::virtual_time))) {
    const Time horizon = rig_.now() + advance->by;
    session_->run({.done = [this] { return has_spinning_adapter(); }, .horizon = horizon});
    if (has_spinning_adapter()) session_->release_time(Obstacle::busy);
    if (rig_.now() < horizon && is_adapter_)
      session_->execute(command::Advance{horizon - rig_.now()}, nullptr);
    return {{"ok", true}};
  }
  const Record* as_given = step.as_given ? &*step.as_given : nullptr;
  return session_ ? session_->execute_step(command, as_given)
                  : execute(command, rig_, as_given, Speaker::script);
}

Record Stage::perform(const Exit& exit, const Step& /*step*/) { return driver_->await_exit(exit.patience()); }

Record Stage::perform(const Limits& limits, const Step& /*step*/) {
  supervision_ = supervise(*session_, *driver_, *conduct_, limits, is_stopped_);
  if (const auto& found = supervision_.misconduct)
    return {{"ok", false}, {"error", "the program " + found->story}};
  return {{"ok", true}};
}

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
                    {"model", bus.device(0).model().name},
                    {"protocol", lower_case(bus.protocol().name)}});
  }
  if (!opens) bus.traffic().note("call " + json_text(request));
  log_.begin(call, bus);
  Record answer = ask(request, call_timeout_ + (opens ? start_up_allowance : 0s));
  if (!opens) bus.traffic().note("the driver answered " + brief(json_text(answer)));
  // In real time, a thread can send the start of a queue before the answer, and the rest after it.
  const bool may_have_more = session_->clock() == ClockKind::real && driver_->has_threads() &&
                             call.op != Call::Op::read && call.op != Call::Op::ping;
  if (!opens && answer.has("ok", true) &&
      (may_have_more || (!calls().back().has_sent && bus.host_backlog() == 0)))
    await_queued_writes(bus);
  bus.clock().advance_to(session_->clock() == ClockKind::virtual_time ? bus.host_done() : Time{});
  log_.note_busy_servos(session_->clock() == ClockKind::real ? scheduling_delay : 0s);
  // A driver may search for its servos' baud rate.
  if (opens && calls().back().was_heard) bus.findings().forget(rule::baud_mismatch);
  return answer;
}

Record Stage::ask(const Record& request, Duration timeout) {
  const bool may_be_slow = tells_slow_from_hung_ && session_->clock() == ClockKind::virtual_time;
  try {
    Record answer = driver_->call(request, timeout, may_be_slow ? longest_slow_call : timeout);
    answer.erase("seq");
    log_.end(CallRecord::End::answered, answer);
    return answer;
  } catch (const DriverFailure& failure) {
    log_.end(failure.kind == DriverFailure::Kind::hang ? CallRecord::End::hang : CallRecord::End::crash);
    throw;
  }
}

/// A driver may return first, and write from a queue or a thread afterwards.
void Stage::await_queued_writes(RigBus& bus) {
  if (session_->clock() == ClockKind::manual) return;
  const Time limit = rig_.now() + longest_queueing;
  Time done = bus.host_done();
  const bool has_begun = calls().back().has_sent || bus.host_backlog() > 0;
  if (!has_begun) session_->run({.done = [&] { return bus.host_done() != done; }, .horizon = limit});
  const Duration pause =
      pause_in_a_queue + (session_->clock() == ClockKind::real ? 3 * scheduling_delay : 0s);
  if (!has_begun && done == bus.host_done()) return;
  do {
    done = bus.host_done();
    session_->run({.horizon = std::max(done, rig_.now()) + pause});
  } while (done != bus.host_done() && rig_.now() < limit);
}

Record Stage::await(const command::Until& until) {
  Waiting waiting(until, rig_);
  if (has_free_host()) {
    session_->run({.look = [&] { return waiting.look(); }, .horizon = waiting.horizon()});
  } else {
    waiting.let_time_pass();
  }
  return until.hold > 0s ? waiting.answer() : waiting.status();
}

}  // namespace servosim
