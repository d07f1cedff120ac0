#include "scenarios/conformance/survey.hpp"

#include "scenarios/runner/case_run.hpp"

namespace servosim::conformance {
namespace {

/// One adapter process, with its port open to one servo.
class Visit {
 public:
  Visit(Settings settings, const RunOptions& run)
      : rig_(std::move(settings)), stage_(rig_, run, {.is_adapter = true}), opening_(ask({Op::open})) {}

  const CallRecord& opening() const { return opening_; }

  CallRecord ask(const Call& call) {
    if (call.op != Op::open) stage_.perform({command::Advance{policy::time_to_pass()}});
    try {
      stage_.perform({call});
    } catch (const DriverFailure& failure) {
      failure_ = failure.what();
    }
    return stage_.calls().back();
  }

  /// Whether the last call has left the driver and the servo as good as new.
  bool is_fresh() {
    const CallRecord& last = stage_.calls().back();
    const Device& servo = rig_.bus().device(0);
    return last.is_unsupported() ||
           (last.succeeded() && servo.id() == 1 && servo.baud() == servo.spec().baud &&
            (last.call.op == Op::open || last.call.op == Op::read || last.call.op == Op::write) &&
            !last.leaves_servo_busy && last.call.register_name != "baud");
  }

  bool never_waits() {
    stage_.perform({command::Advance{policy::time_to_pass()}});
    return stage_.session()->has_lost_patience() && stage_.session()->clock() == ClockKind::real;
  }

  /// Of a read that has just been made.
  bool is_true(const CallRecord& read) {
    const auto truth = rig_.bus().device(0).register_value(read.call.register_name.value_or(""));
    return read.call.op != Op::read || !truth || read.answer.has("value", *truth);
  }

  std::string why_it_did_not_open() {
    Driver& driver = *stage_.driver();
    if (opening_.end == CallRecord::End::hang && driver.answers_at_its_end())
      return "the adapter must flush its stdout after each answer: it answered only when it ended";
    const std::string log = driver.log();
    const std::string problem =
        opening_.end == CallRecord::End::hang ? "the adapter does not answer 'open'. It must read a line, "
                                                "print the answer, and flush its stdout"
        : !failure_.empty()                   ? failure_
        : opening_.is_unsupported()
            ? "the adapter answers 'unsupported' to 'open' at every baud rate"
            : "the driver cannot open the port: " + opening_.answer.get_or<std::string>("error");
    return log.empty() ? problem : problem + "\n" + log;
  }

 private:
  Rig rig_;
  Stage stage_;
  std::string failure_;
  CallRecord opening_;
};

class Survey {
 public:
  Survey(const Model& model, const Family& family, const RunOptions& run, const Record& options)
      : model_(model), samples_(family.sample_calls(model)), run_(run), options_(options) {
    // What is found out must not depend on the clock, and is no part of the trace.
    options_.erase("clock");
    options_.erase("trace");
  }

  Profile run(std::optional<int> given_baud) {
    profile_.echo = options_.has("echo") ? options_.has("echo", "on") : model_.echoes();
    find_baud_rates(given_baud);
    if (profile_.adapter_problem) return profile_;
    int score = find_functions();
    if (const int as_linux = port_mistakes(); as_linux > 0 && !options_.has("initial-port")) {
      const Profile unprepared = profile_;
      profile_.needs_prepared_port = true;
      const int prepared_score = find_functions();
      score = port_mistakes() < as_linux ? prepared_score : score;
      if (port_mistakes() >= as_linux) profile_ = unprepared;
    }
    if (const auto own = given_baud ? std::nullopt : rate_that_it_keeps()) {
      profile_.baud = *own;
      score = find_functions();
    }
    if (options_.has("echo") || score == std::ssize(profile_.functions)) return profile_;
    const Profile as_usual = profile_;
    profile_.echo = !profile_.echo;
    return find_functions() > score ? profile_ : as_usual;
  }

 private:
  Settings settings(int baud) const {
    Settings made{.buses = {bus_of({fmt::format("{}:1,baud={}", model_.name, baud)})},
                  .clock = ClockKind::virtual_time};
    apply_options(options_, made);
    if (profile_.never_waits) made.clock = ClockKind::real;
    if (profile_.needs_prepared_port) made.buses.front().initial_port = InitialPort::raw;
    made.buses.front().line.echo = profile_.echo;
    return made;
  }

  void find_baud_rates(std::optional<int> given) {
    profile_.baud = given.value_or(usual_baud);
    std::vector<int> rates(model_.baud_rates.begin(), model_.baud_rates.end());
    std::stable_partition(rates.begin(), rates.end(), [&](int rate) { return rate == profile_.baud; });
    std::string problem;
    for (const int rate : rates) {
      Visit visit(settings(rate), run_);
      const CallRecord& opening = visit.opening();
      profile_.talks_at_open = profile_.talks_at_open || opening.was_heard;
      profile_.is_on_uart = opening.is_on_uart;
      profile_.never_waits = profile_.never_waits || (opening.succeeded() && visit.never_waits());
      if (opening.succeeded()) profile_.baud_rates.push_back(rate);
      if (!opening.succeeded() && problem.empty()) problem = visit.why_it_did_not_open();
      const bool is_mute = opening.end == CallRecord::End::hang && !opening.has_sent;
      if (profile_.baud_rates.empty() && (given || is_mute)) break;
    }
    if (profile_.baud_rates.empty()) {
      profile_.adapter_problem = problem;
      return;
    }
    profile_.baud = profile_.baud_rates.front();
    std::ranges::sort(profile_.baud_rates);
  }

  /// Gives the number of those that work.
  int find_functions() {
    profile_.functions.clear();
    std::optional<Visit> visit;
    int working = 0;
    for (const Call& sample : samples_) {
      if (!visit || !visit->is_fresh()) visit.emplace(settings(profile_.baud), run_);
      if (!visit->opening().succeeded()) break;
      const CallRecord record = visit->ask(sample);
      if (record.is_unsupported()) continue;
      profile_.functions.push_back(record);
      if (record.succeeded() && record.was_heard && visit->is_true(record)) ++working;
    }
    return working;
  }

  int port_mistakes() const {
    const auto has_mistake = [](const CallRecord& each) {
      return each.broke(rule::port_not_raw) || each.broke(rule::baud_mismatch);
    };
    return static_cast<int>(std::ranges::count_if(profile_.functions, has_mistake));
  }

  /// Of a driver that takes any rate, and always uses one other.
  std::optional<int> rate_that_it_keeps() const {
    if (std::ranges::any_of(profile_.functions, &CallRecord::was_heard)) return std::nullopt;
    for (const CallRecord& function : profile_.functions) {
      if (function.port_baud != profile_.baud &&
          std::ranges::count(profile_.baud_rates, function.port_baud) > 0 &&
          !function.broke(rule::port_not_raw))
        return function.port_baud;
    }
    return std::nullopt;
  }

  const Model& model_;
  std::vector<Call> samples_;
  const RunOptions& run_;
  Record options_;
  Profile profile_;
};

}  // namespace

Profile survey(const Model& model, const Family& family, const RunOptions& run, const Record& options,
               std::optional<int> baud) {
  return Survey(model, family, run, options).run(baud);
}

}  // namespace servosim::conformance
