#include "scenarios/runner/case_run.hpp"

#include "emulator/control/values.hpp"
#include "scenarios/report/recorder.hpp"
#include "scenarios/runner/driver.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim {
namespace {

constexpr std::size_t traffic_lines_shown = 14;
constexpr Duration default_until_timeout = 10s;
constexpr Duration default_exit_timeout = 60s;
/// An interpreter or a virtual machine may take long to start, which is no fault of the driver's.
constexpr Duration start_up_allowance = 10s;

bool needs_session(const Settings& settings) {
  return !settings.link.empty() || !settings.control.empty() || !settings.state.empty() || settings.tcp;
}

class CaseRun {
 public:
  CaseRun(const Scenario& scenario, const RunOptions& options)
      : scenario_(scenario),
        options_(options),
        simulation_(scenario.settings),
        recorder_(simulation_, scenario.settings, options.keeps_timeline),
        is_adapter_(scenario.find_step("call") != nullptr) {
    simulation_.traffic().listen([this](const TrafficEntry& entry) {
      recent_.push_back(entry);
      if (recent_.size() > traffic_lines_shown) recent_.pop_front();
    });
    if (options.driver.empty() && !needs_session(scenario.settings)) return;
    session_ = std::make_unique<Session>(scenario.settings, simulation_, options.notify);
    if (!options.driver.empty())
      driver_ = std::make_unique<Driver>(*session_, bus(), options.driver, is_adapter_);
  }

  CaseResult run() {
    if (is_adapter_) take(open_step());
    for (auto step = scenario_.steps.begin(); step != scenario_.steps.end() && !decided(); ++step)
      take(*step);
    result_.simulated = bus().now();
    if (driver_) finish_driver();
    if (session_) session_->stop_host();
    if (!recorder_.finish(scenario_.name))
      conclude(scenario_.steps.back(), Verdict::fail, "the recording could not be written");
    result_.timeline = recorder_.take_timeline();
    return std::move(result_);
  }

 private:
  Bus& bus() { return simulation_.bus(); }
  bool decided() const { return result_.verdict == Verdict::fail || result_.verdict == Verdict::skip; }

  Step open_step() const {
    return {.verb = "call",
            .request = {{"do", "call"}, {"op", "open"}},
            .why = "the driver could not open the port",
            .cause = "cannot open the port",
            .line = scenario_.steps.front().line};
  }

  void take(const Step& step) {
    try {
      const Json answer = perform(step);
      if (meets(step.expect, answer) && !is_unexpectedly_unsupported(step, answer)) return;
      if (is_unexpectedly_unsupported(step, answer)) {
        conclude(step, Verdict::skip, "the driver does not support " + describe_operation(step.request));
      } else if (conclude(step, step.otherwise, problem_of(step))) {
        result_.expected = describe_expected(step.expect);
        result_.actual = describe_actual(step.expect, answer);
      }
    } catch (const DriverFailure& failure) {
      conclude(step, Verdict::fail, failure.what());
      result_.cause = "hangs or crashes";
    }
  }

  static bool is_unexpectedly_unsupported(const Step& step, const Json& answer) {
    return answer.value("unsupported", Json()) == true &&
           dump(step.expect).find("\"unsupported\"") == std::string::npos;
  }

  static std::string describe_operation(const Json& call) {
    const std::string detail = member_or(call, "register", member_or<std::string>(call, "mode"));
    return member_or<std::string>(call, "op") + (detail.empty() ? "" : " " + detail);
  }

  static std::string problem_of(const Step& step) {
    if (!step.why.empty()) return step.why;
    if (step.verb != "until") return fmt::format("'{}' did not answer as expected", step.verb);
    return "the device did not match within " +
           format_duration(member_or(step.request, "timeout", default_until_timeout));
  }

  /// The first warning stands unless a failure follows. Says whether this verdict was taken.
  bool conclude(const Step& step, Verdict verdict, std::string problem) {
    if (result_.verdict == Verdict::fail || (result_.verdict == Verdict::warn && verdict != Verdict::fail))
      return false;
    result_ = {.cause = step.cause,
               .verdict = verdict,
               .line = step.line,
               .problem = std::move(problem),
               .step = brief(step.request),
               .log = result_.log,
               .simulated = result_.simulated};
    for (const TrafficEntry& entry : recent_) result_.traffic.push_back(entry.line());
    return true;
  }

  Json perform(const Step& step) {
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

  /// Whether something outside the scenario runs while time passes.
  bool has_free_host() const { return session_ && !is_adapter_; }

  Json call(Json request) {
    request.erase("do");
    const bool opens = request["op"] == "open";
    if (opens) {
      const Device& first = bus().device(0);
      const Settings& settings = scenario_.settings;
      request.update({{"port", settings.alias.empty() ? session_->lasting_port_path() : settings.alias},
                      {"baud", member_or(request, "baud", first.baud())},
                      {"model", first.model().name}});
    }
    if (!opens) simulation_.traffic().note("call " + dump(request));
    Json answer = driver_->call(request, options_.call_timeout + (opens ? start_up_allowance : 0s));
    answer.erase("seq");
    if (!opens) simulation_.traffic().note("the driver answered " + brief(answer));
    return answer;
  }

  Json until(const Step& step) {
    const std::size_t device = simulation_.one_device(step.request);
    const Time horizon = bus().now() + member_or(step.request, "timeout", default_until_timeout);
    Json answer;
    const auto look = [&]() -> std::optional<Duration> {
      answer = simulation_.status(device);
      answer["ok"] = true;
      if (meets(step.expect, answer)) return std::nullopt;
      // At rest only heat changes, which is slow; a fresh goal must be given the chance to start a move.
      const bool moving = answer.value("speed", 0.0) != 0 || bus().next_event() != never ||
                          bus().now() - last_traffic() < 100ms;
      return moving ? physics_step : 100ms;
    };
    if (has_free_host()) {
      session_->run({.look = look, .horizon = horizon});
    } else {
      for (auto pause = look(); pause && bus().now() < horizon; pause = look())
        bus().advance_to(std::min(bus().now() + *pause, horizon));
    }
    return answer;
  }

  Time last_traffic() const { return recent_.empty() ? Time{} : recent_.back().time; }

  void finish_driver() {
    const Child& process = driver_->process();
    const bool ended_badly = process.status().value_or(0) != 0 && scenario_.find_step("exit") == nullptr;
    if (ended_badly && result_.verdict == Verdict::fail && !is_adapter_)
      result_.problem += "; the program had " + driver_->ending();
    if (ended_badly && !decided()) {
      conclude(scenario_.steps.back(), process.fatal_signal() != 0 ? Verdict::fail : Verdict::warn,
               "the program " + driver_->ending());
    }
    if (result_.verdict != Verdict::fail) driver_->dismiss();
    result_.log = driver_->log();
  }

  const Scenario& scenario_;
  const RunOptions& options_;
  Simulation simulation_;
  Recorder recorder_;
  bool is_adapter_;
  std::deque<TrafficEntry> recent_;
  std::unique_ptr<Session> session_;
  std::unique_ptr<Driver> driver_;
  CaseResult result_;
};

}  // namespace

CaseResult run_case(const Scenario& scenario, const RunOptions& options) {
  const auto started = WallClock::now();
  CaseResult result = CaseRun(scenario, options).run();
  result.name = scenario.name;
  result.file = scenario.file;
  result.description = scenario.description;
  result.wall_seconds = to_seconds(WallClock::now() - started);
  return result;
}

}  // namespace servosim
