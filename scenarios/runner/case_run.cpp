#include "scenarios/runner/case_run.hpp"

#include "emulator/control/values.hpp"
#include "scenarios/report/recorder.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim {
namespace {

constexpr std::size_t traffic_lines_shown = 14;

bool is_unexpectedly_unsupported(const Step& step, const Json& answer) {
  return answer.value("unsupported", Json()) == true &&
         dump(step.expect).find("\"unsupported\"") == std::string::npos;
}

bool expects_status(const Step& step) {
  return step.verb == "exit" && dump(step.expect).find("\"status\"") != std::string::npos;
}

std::string describe_operation(const Json& call) {
  const std::string detail = member_or(call, "register", member_or<std::string>(call, "mode"));
  return member_or<std::string>(call, "op") + (detail.empty() ? "" : " " + detail);
}

std::string problem_of(const Step& step) {
  if (!step.why.empty()) return step.why;
  if (step.verb != "until") return fmt::format("'{}' did not answer as expected", step.verb);
  return "the device did not match within " +
         format_duration(member_or(step.request, "timeout", default_until_timeout));
}

class CaseRun {
 public:
  CaseRun(const Scenario& scenario, const RunOptions& options)
      : scenario_(scenario),
        is_adapter_(scenario.find_step("call") != nullptr),
        simulation_(scenario.settings),
        recorder_(simulation_, scenario.settings, options.keeps_timeline),
        stage_(simulation_, scenario.settings, options, is_adapter_) {
    simulation_.traffic().listen([this](const TrafficEntry& entry) { remember(entry); });
  }

  CaseResult run() {
    if (is_adapter_) take(open_step(scenario_.steps.front().line));
    for (const Step& step : scenario_.steps) {
      for (int round = 0; round < step.repeat && !decided(); ++round) take(step);
    }
    result_.simulated = simulation_.bus().now();
    if (Driver* driver = stage_.driver()) finish(*driver);
    if (Session* session = stage_.session()) session->stop_host();
    if (!recorder_.finish(scenario_.name))
      conclude(scenario_.steps.back(), Verdict::fail, "the recording could not be written");
    result_.timeline = recorder_.take_timeline();
    return std::move(result_);
  }

 private:
  bool decided() const { return result_.verdict == Verdict::fail || result_.verdict == Verdict::skip; }

  /// A rule that is broken again and again is explained once, so that it does not crowd out the bytes.
  void remember(const TrafficEntry& entry) {
    if (entry.kind == TrafficEntry::Kind::finding)
      std::erase_if(recent_, [&](const TrafficEntry& old) { return old.rule_label() == entry.rule_label(); });
    recent_.push_back(entry);
    if (recent_.size() > traffic_lines_shown) recent_.pop_front();
  }

  void take(const Step& step) {
    try {
      const Json answer = stage_.perform(step);
      if (is_unexpectedly_unsupported(step, answer)) {
        conclude(step, Verdict::skip, "the driver does not support " + describe_operation(step.request));
      } else if (!meets(step.expect, answer) && conclude(step, step.otherwise, problem_of(step))) {
        result_.expected = describe_expected(step.expect);
        result_.actual = describe_actual(step.expect, answer) + describe_difference(step, answer);
      }
    } catch (const DriverFailure& failure) {
      conclude(step, Verdict::fail, failure.what());
      result_.cause = DriverFailure::cause;
    }
  }

  /// Long runs of hex are hard to compare by eye.
  std::string describe_difference(const Step& step, const Json& answer) {
    if (!step.expect.is_object() || !step.expect.value("hex", Json()).is_string() || !answer.contains("hex"))
      return "";
    const BytePattern wanted = parse_hex_pattern(member_or<std::string>(step.expect, "hex"));
    const auto actual = member_or<Bytes>(answer, "hex");
    for (std::size_t i = 0; i < std::min(wanted.size(), actual.size()); ++i) {
      const Byte byte = wanted[i].value_or(actual[i]);
      if (byte == actual[i]) continue;
      const int place = member_or(step.request, "address", 0) + static_cast<int>(i);
      const Register* row =
          step.verb == "peek"
              ? simulation_.bus().device(simulation_.one_device(step.request)).model().map->covering(place)
              : nullptr;
      return fmt::format(" (byte {}{} is {:02X}, not {:02X})", place,
                         row == nullptr ? "" : fmt::format(", in {},", row->name), actual[i], byte);
    }
    return "";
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

  void finish(Driver& driver) {
    const Child& process = driver.process();
    const bool ended_badly =
        process.status().value_or(0) != 0 && std::ranges::none_of(scenario_.steps, expects_status);
    if (ended_badly && result_.verdict == Verdict::fail && !is_adapter_)
      result_.problem += "; the program had " + driver.ending();
    if (ended_badly && !decided()) {
      conclude(scenario_.steps.back(), process.fatal_signal() != 0 ? Verdict::fail : Verdict::warn,
               "the program " + driver.ending());
    }
    if (result_.verdict != Verdict::fail) driver.dismiss();
    result_.log = driver.log();
  }

  const Scenario& scenario_;
  bool is_adapter_;
  Simulation simulation_;
  Recorder recorder_;
  Stage stage_;
  std::deque<TrafficEntry> recent_;
  CaseResult result_;
};

}  // namespace

Step open_step(int line) {
  return {.verb = "call",
          .request = {{"do", "call"}, {"op", "open"}},
          .why = "the driver could not open the port",
          .cause = "cannot open the port",
          .line = line};
}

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
