#pragma once

#include "scenarios/runner/call_log.hpp"
#include "scenarios/runner/driver.hpp"
#include "scenarios/runner/scenario.hpp"
#include "scenarios/runner/supervision.hpp"

namespace servosim {

/// What was seen up to the step that decided a verdict.
struct Observed {
  const Step& step;
  const BusSettings& bus;
  std::span<const CallRecord> calls;  ///< never empty
};

struct RunOptions {
  std::vector<std::string> driver;  ///< empty for none
  Duration call_timeout = 5s;
  /// On the virtual clock, a call may then take much longer, and is only slow.
  bool tells_slow_from_hung = false;
  /// For a case with an adapter that fails or warns. It is called from any thread.
  std::function<void(CaseResult&, const Observed&)> explain;
  /// Ends a `judge` step early.
  std::function<bool()> is_stopped;
  Strictness strictness;
  bool keeps_timeline = false;
  std::function<void(std::string_view)> notify = [](std::string_view) {};
  /// For a scenario that asks for the live page; it is offered for as long as the result lives.
  std::function<std::shared_ptr<void>(Session&)> offer_page;
};

/// A rig and its driver, on which steps are carried out. It judges nothing.
class Stage {
 public:
  /// Throws InputError, as for a driver that cannot be started.
  Stage(Rig& rig, const RunOptions& options, Driver::Wiring wiring);

  /// The step's answer. Throws DriverFailure.
  Record perform(const Step& step);
  /// Whether the adapter's last `open` was of this call's bus.
  bool is_open_for(const Call& call) { return open_bus_ == &rig_.one_bus({.bus = call.bus}); }

  /// Call before the first step, if there is to be a `judge` step.
  void keep_conduct() { conduct_ = std::make_unique<ConductLog>(rig_, policy_); }
  const ConductLog& conduct() const { return *conduct_; }
  /// What the last `judge` step found.
  const Supervision& supervision() const { return supervision_; }

  /// Null if there is none.
  Driver* driver() { return driver_.get(); }
  const std::vector<CallRecord>& calls() const { return log_.calls(); }
  Session* session() { return session_.get(); }

 private:
  /// Whether something outside the scenario runs while time passes.
  bool has_free_host() const { return session_ && !is_adapter_; }
  /// A thread of it never waits. On the real clock, a pause between calls then at least costs no time.
  bool has_spinning_adapter() const { return is_adapter_ && session_->has_lost_patience(); }
  Record perform(const Command& command, const Step& step);
  Record await(const command::Until& until);
  Record perform(const Typing& typing, const Step& /*step*/) { return driver_->type(typing.text); }
  Record perform(const Printing& printing, const Step& /*step*/) {
    return driver_->await_output(printing.contains, printing.patience());
  }
  Record perform(const Restart& /*restart*/, const Step& /*step*/) { return driver_->restart(); }
  Record perform(const Signalling& signalling, const Step& /*step*/) {
    return driver_->send_signal(signalling.number());
  }
  Record perform(const Exit& exit, const Step& step);
  Record perform(const Call& call, const Step& step);
  Record perform(const Limits& limits, const Step& step);
  Record ask(const Record& request, Duration timeout);
  void await_queued_writes(RigBus& bus);

  Rig& rig_;
  Duration call_timeout_;
  bool tells_slow_from_hung_;
  CallLog log_;
  std::function<bool()> is_stopped_;
  std::unique_ptr<ConductLog> conduct_;
  FailurePolicy policy_;
  Supervision supervision_;
  bool is_adapter_;
  const RigBus* open_bus_ = nullptr;
  std::unique_ptr<Session> session_;
  std::shared_ptr<void> page_;
  std::unique_ptr<Driver> driver_;
};

/// Whether the settings name a file, a socket or a port number.
bool reaches_outside(const Settings& settings);

}  // namespace servosim
