#include "scenarios/runner/case_run.hpp"

#include "emulator/control/comparison.hpp"
#include "emulator/control/requirements.hpp"
#include "scenarios/report/recorder.hpp"
#include "scenarios/runner/demands.hpp"

namespace servosim {
namespace {

constexpr std::size_t traffic_lines_shown = 14;

std::string problem_of(const Step& step, const Record& answer) {
  if (step.why && !step.why->empty()) return *step.why;
  if (step.if_is<Command>() == nullptr && step.if_is<Call>() == nullptr && answer.has("error"))
    return answer.get_or<std::string>("error");
  if (const auto* until = step.if_command<command::Until>())
    return answer.has("error") ? answer.get_or<std::string>("error")
                               : "the device did not match within " + format_duration(until->patience());
  return fmt::format("'{}' did not answer as expected", step.verb());
}

class CaseRun {
 public:
  CaseRun(const Scenario& scenario, const RunOptions& options)
      : scenario_(scenario),
        options_(options),
        is_adapter_(scenario.first_step<Call>() != nullptr),
        demands_(demands_of(scenario, options.strictness, !is_adapter_ && !options.driver.empty())),
        rig_(scenario.settings),
        recorder_(rig_, options.keeps_timeline),
        stage_(rig_, options,
               {is_adapter_, scenario.first_step<Typing>() != nullptr,
                scenario.first_step<Printing>() != nullptr}) {
    rig_.listen([this](const TrafficEntry& entry) { remember(entry); });
    if (scenario.first_step<Limits>() != nullptr) stage_.keep_conduct();
  }

  CaseResult run() {
    if (is_adapter_)
      take(open_step(scenario_.steps.front().line, scenario_.first_step<Call>()->if_is<Call>()->bus));
    for (const Step& step : scenario_.steps) {
      const Call* call = step.if_is<Call>();
      if (call != nullptr && call->op != Call::Op::open && !decided() && !stage_.is_open_for(*call))
        take(open_step(step.line, call->bus));
      if (step.repeat > 1 && !step.expect.patterns.empty() &&
          (step.if_command<command::Get>() != nullptr || step.if_command<command::Peek>() != nullptr))
        rig_.notices.push_back(
            fmt::format("line {}: no time passes in a repeated '{}', so it looks at one instant {} times. To "
                        "check over time, use 'always'",
                        step.line, step.verb(), step.repeat.value_or(1)));
      for (int round = 0; round < step.repeat.value_or(1) && !decided(); ++round) take(step);
    }
    if (scenario_.steps.back().if_is<Signalling>() != nullptr ||
        scenario_.steps.back().if_is<Restart>() != nullptr)
      rig_.notices.push_back(fmt::format(
          "line {}: the case ends before the program can act on this '{}'. Let time pass after it",
          scenario_.steps.back().line, scenario_.steps.back().verb()));
    result_.simulated = rig_.now();
    finish();
    const bool is_state_saved = stage_.session() == nullptr || stage_.session()->state_is_saved();
    if (!recorder_.finish(scenario_.name) || !is_state_saved) {
      conclude_whole(Verdict::fail, is_state_saved ? "the recording could not be written"
                                                   : "the state file could not be written");
      result_.has_unwritten_file = true;
    }
    result_.timeline = recorder_.take_timeline();
    return std::move(result_);
  }

 private:
  bool decided() const {
    return result_.verdict == Verdict::fail || result_.verdict == Verdict::skip || could_not_open_;
  }

  /// A rule that is broken again and again is explained once, so that it does not crowd out the bytes.
  void remember(const TrafficEntry& entry) {
    if (entry.kind == TrafficEntry::Kind::finding)
      std::erase_if(recent_,
                    [&](const TrafficEntry& old) { return old.rule == entry.rule && old.bus == entry.bus; });
    recent_.push_back(entry);
    if (recent_.size() > traffic_lines_shown) recent_.pop_front();
    if (before_first_break_.empty() && entry.text.starts_with(broken_requirement_note))
      before_first_break_ = recent_;
  }

  void take(const Step& step) {
    try {
      const Record answer = stage_.perform(step);
      if (step.if_command<command::Stats>() != nullptr && !step.expect.patterns.empty() &&
          answer.has("seconds", 0))
        rig_.notices.push_back(
            fmt::format("line {}: this 'stats' covers no time, so it sees no goal and no motion", step.line));
      if (step.if_command<command::Always>() != nullptr && answer.has("ok", true))
        requirement_steps_[rig_.requirements.size() - 1] = &step;
      const Call* call = step.if_is<Call>();
      if (call != nullptr && answer.has("unsupported", true) && !step.expect.mentions("unsupported")) {
        conclude(step, Verdict::skip, "the driver does not support " + call->describe());
      } else if (!step.expect.is_met_by(answer) &&
                 conclude(step, step.otherwise.value_or(Verdict::fail), problem_of(step, answer))) {
        // Also where the failure is only a warning, no call can follow it.
        could_not_open_ = call != nullptr && call->op == Call::Op::open && answer.has("ok", false);
        const bool is_told_by_problem = step.if_command<command::Until>() != nullptr ||
                                        (step.expect.patterns.empty() && step.if_is<Command>() == nullptr);
        if (is_told_by_problem && call == nullptr && answer.has("error")) {
          const auto error = answer.get_or<std::string>("error");
          if (result_.problem != error) result_.problem += ": " + error;
          return;
        }
        result_.expected = describe_expected(step.expect);
        result_.actual = describe_actual(step.expect, answer) + describe_difference(step, answer);
        result_.comparison = compare_in_words(step.expect, answer, is_about_a_rod(answer)) +
                             describe_difference(step, answer) + ".";
        explain(step);
      } else if (call != nullptr && call->op != Call::Op::open && options_.tells_slow_from_hung) {
        note_slowness(step);
      }
      if (step.if_command<command::ListFindings>() != nullptr && step.expect.is_met_by(answer))
        note_expected_findings(step, answer, rig_, demands_);
    } catch (const DriverFailure& failure) {
      conclude(step, Verdict::fail, failure.what());
      result_.cause = DriverFailure::cause;
      explain(step);
    }
  }

  bool is_about_a_rod(const Record& answer) {
    return std::ranges::any_of(rig_.devices_of({}), [&](const DeviceRef& device) {
      return device.model().motor.is_linear() && answer.has("model", device.model().name);
    });
  }

  void explain(const Step& step) {
    if (!options_.explain || result_.verdict == Verdict::skip || stage_.calls().empty()) return;
    options_.explain(result_, {step, rig_.bus().settings(), stage_.calls()});
  }

  void note_slowness(const Step& step) {
    const Duration length = stage_.calls().back().length;
    if (length > options_.call_timeout &&
        conclude(step, Verdict::warn, fmt::format("the call took {}", format_duration(length))))
      result_.cause = fmt::format("is slow: a call takes more than the --call-timeout of {}",
                                  format_duration(options_.call_timeout));
  }

  /// Long runs of hex are hard to compare by eye.
  std::string describe_difference(const Step& step, const Record& answer) {
    if (step.expect.exact("hex") == nullptr || !answer.has("hex")) return "";
    const BytePattern wanted = parse_hex_pattern(step.expect.exact("hex")->as<std::string>());
    const auto actual = answer.get_or<Bytes>("hex");
    const auto* peek = step.if_command<command::Peek>();
    for (std::size_t i = 0; i < std::min(wanted.size(), actual.size()); ++i) {
      const Byte byte = wanted[i].value_or(actual[i]);
      if (byte == actual[i]) continue;
      const int place = (peek != nullptr ? peek->address.value_or(0) : 0) + static_cast<int>(i);
      const Register* row =
          peek != nullptr ? rig_.one_device(peek->target).model().map->covering(place) : nullptr;
      return fmt::format(" (byte {}{} is {:02X}, not {:02X})", place,
                         row == nullptr ? "" : fmt::format(", in {},", row->name), actual[i], byte);
    }
    return "";
  }

  /// The first warning stands unless a failure follows. Says whether this verdict was taken.
  bool conclude(const Step& step, Verdict verdict, std::string problem) {
    if (result_.verdict == Verdict::fail || (result_.verdict == Verdict::warn && verdict != Verdict::fail))
      return false;
    result_ = {.cause = step.cause.value_or(""),
               .verdict = verdict,
               .line = step.line,
               .problem = std::move(problem),
               .step = brief(json_text(step.request())),
               .log = result_.log,
               .simulated = result_.simulated,
               .notes = result_.notes};
    for (const TrafficEntry& entry : recent_) result_.traffic.push_back(entry.line());
    return true;
  }

  /// For what no single step has decided.
  bool conclude_whole(Verdict verdict, std::string problem) {
    if (!conclude({.cause = scenario_.steps.back().cause,
                   .line = scenario_.steps.back().line,
                   .as_given = Record{}},
                  verdict, std::move(problem)))
      return false;
    result_.step.clear();
    return true;
  }

  void finish() {
    std::optional<Ending> ending;
    const bool is_blocked = stage_.driver() != nullptr && !is_adapter_ && !stage_.driver()->ending().status &&
                            stage_.session()->blocks_on_port();
    if (Driver* driver = stage_.driver()) {
      if (!is_adapter_) driver->let_it_finish_its_step();
      ending = driver->judged_ending();
      if (result_.verdict != Verdict::fail) driver->dismiss();
      result_.log = driver->log();
    }
    if (Session* session = stage_.session()) session->stop_host();
    Judgement judgement = judge_program(rig_, demands_, ending);
    result_.notes = std::move(judgement.notes);
    const bool has_failed_step = result_.verdict == Verdict::fail;
    if (has_failed_step && is_blocked && stage_.supervision().misconduct == std::nullopt)
      result_.notes.emplace_back("the program was waiting for the port, with no time-out");
    const bool was_cut_short = decided();
    for (const Objection& objection : judgement.objections) {
      if (objection.kind == Objection::Kind::requirement && !has_failed_step &&
          conclude_requirement(objection))
        continue;
      if (!was_cut_short && conclude_whole(objection.verdict, objection.text)) continue;
      if (objection.kind == Objection::Kind::finding || !was_cut_short) {
        if (result_.problem.find(objection.text) == std::string::npos)
          result_.notes.push_back(objection.text);
      } else if (has_failed_step && (!is_adapter_ || objection.kind == Objection::Kind::requirement)) {
        add_reason(objection, ending.value_or(Ending{}));
      }
    }
  }

  /// False if no step has stated it.
  bool conclude_requirement(const Objection& objection) {
    const auto stated = requirement_steps_.find(objection.requirement);
    if (stated == requirement_steps_.end()) return false;
    const Step& step = *stated->second;
    const std::string problem = step.why ? fmt::format("{}: {}", *step.why, objection.text) : objection.text;
    std::swap(recent_, before_first_break_);
    if (!conclude(step, step.otherwise.value_or(Verdict::fail), problem))
      result_.notes.push_back(fmt::format("line {}: {}", step.line, problem));
    std::swap(recent_, before_first_break_);
    return true;
  }

  /// The step that failed is often only a result of this.
  void add_reason(const Objection& objection, const Ending& ending) {
    if (objection.kind == Objection::Kind::ending) {
      if (result_.problem.find(ending.text()) == std::string::npos)
        result_.problem += "; the program had " + ending.text();
    } else if (objection.verdict == Verdict::fail && rig_.now() > Time{}) {
      result_.problem += "; " + objection.text;
    }
  }

  const Scenario& scenario_;
  const RunOptions& options_;
  bool is_adapter_;
  Demands demands_;
  Rig rig_;
  Recorder recorder_;
  Stage stage_;
  std::deque<TrafficEntry> recent_;
  std::deque<TrafficEntry> before_first_break_;
  std::map<std::size_t, const Step*> requirement_steps_;
  CaseResult result_;
  bool could_not_open_ = false;
};

}  // namespace

Step open_step(int line, const std::optional<std::string>& bus) {
  return {.action = Call{.op = Call::Op::open, .bus = bus},
          .why = "the driver could not open the port",
          .cause = "cannot open the port",
          .line = line};
}

CaseResult run_case(const Scenario& scenario, const RunOptions& options) {
  const auto started = WallClock::now();
  CaseResult result = CaseRun(scenario, options).run();
  result.name = scenario.name;
  result.unique_name = scenario.name;
  result.file = scenario.file;
  result.description = scenario.description;
  result.wall_seconds = to_seconds(WallClock::now() - started);
  return result;
}

}  // namespace servosim
