#include "scenarios/runner/supervision.hpp"

namespace servosim {
namespace {

/// What has not come for this long is taken never to come.
constexpr Duration endless_silence = 120s;
/// A program that spins takes real time, so it is watched for less.
constexpr Duration silence_of_a_spin = 1s;
constexpr Duration silence_of_a_suspect_spin = 5s;
/// A program has this long to notice a limp servo. If it ends sooner, less is enough for a finding.
constexpr Duration time_to_notice_limp = 30s;
constexpr Duration shortest_limp = 2s;
constexpr std::string_view hangs = "waits for ever";

/// One device, and what the clean run did for it.
struct Duty {
  DeviceRef device;
  Limits::Work work;
  const ConductLog::DeviceLog* log;

  bool lacks_requests() const { return log->requests.last < work.requests_until.value_or(0s); }
  bool lacks_goals() const { return log->goals.last < work.goals_until.value_or(0s); }
  bool is_neglected() const { return lacks_requests() || lacks_goals(); }

  ServoStatus status() const { return device.current().status().value_or(ServoStatus{}); }
  bool is_switched_off() const {
    return log->is_told_to_stop ||
           (log->has_had_torque && !log->has_lost_torque && status().torque != Torque::on);
  }
  /// For how long it has ignored goals that it could have followed.
  std::optional<Duration> limp_time() const {
    if (work.holds_torque != true || log->limp_since == never || status().torque == Torque::on ||
        is_switched_off() || status().is_overheated || device.current().may_refuse(Torque::on))
      return std::nullopt;
    return log->goals.last - log->limp_since;
  }
};

class Supervisor {
 public:
  Supervisor(Session& session, Driver& program, ConductLog& log, const Limits& limits,
             const std::function<bool()>& is_stopped)
      : session_(session), program_(program), log_(log), limits_(limits), is_stopped_(is_stopped) {
    for (const Limits::Work& work : limits.work.value_or(std::vector<Limits::Work>{})) {
      const DeviceRef device = session.rig().one_device(work.target);
      duties_.push_back({device, work, &log.of(device)});
    }
  }

  Supervision run() {
    const Time end = std::min(now() + limits_.patience(), end_of_time);
    run_until(end, [] { return false; });
    if (!is_over() && !limits_.may_idle.value_or(false)) await_next_packet();
    if (!is_over())
      run_until(std::min(end + endless_silence, end_of_time), [this] { return is_work_decided(); });
    if (has_ended()) session_.drain();
    session_.rig().finish_host_bytes();
    // A write to the flash that has begun will end.
    if (has_ended()) session_.rig().clock().advance_to(last_busy_end());
    log_.note_stores();
    if (auto breach = log_.breach_of(limits_)) return {breach};
    const Ending ending = program_.ending();
    if (ending.signal != 0)
      return {Misconduct{Misconduct::Kind::signal, log_.last_sent(), "crashes", ending.text()}};
    if (found_ || (is_stopped_ && is_stopped_())) return {found_};
    if (ending.status.value_or(0) != 0)
      return surrender(fmt::format("with status {}", ending.status.value_or(0)));
    return judge_work();
  }

 private:
  Time now() const { return session_.rig().now(); }
  bool has_ended() const { return program_.process().status().has_value(); }
  bool is_any_duty(bool (Duty::*test)() const) const { return std::ranges::any_of(duties_, test); }

  Time last_busy_end() const {
    Time last{};
    for (const DeviceRef& device : session_.rig().devices_of({}))
      last = std::max(last, device.current().busy().until);
    return last;
  }

  /// As by `while (true);`.
  bool has_halted() const {
    return session_.has_lost_patience() &&
           now() - log_.last_sent() >
               (is_any_duty(&Duty::is_neglected) ? silence_of_a_suspect_spin : silence_of_a_spin);
  }

  bool is_over() {
    if (!found_ && log_.take_news()) found_ = log_.breach_of(limits_);
    return found_ || has_ended() || has_halted() || (is_stopped_ && is_stopped_());
  }

  /// The clean run had ended long before.
  bool is_overdue() const {
    return limits_.end == Limits::End::exit && !has_ended() && !is_silent_ && !has_halted();
  }

  bool is_work_decided() const {
    return !is_overdue() && std::ranges::none_of(duties_, [](const Duty& duty) {
      return duty.is_neglected() || duty.limp_time().value_or(time_to_notice_limp) < time_to_notice_limp;
    });
  }

  void run_until(Time horizon, const std::function<bool()>& is_enough) {
    const auto done = [&] { return is_over() || is_enough(); };
    if (session_.run({.done = done, .horizon = horizon, .stuck = Session::Wait::Stuck::anywhere}) ==
        Session::Outcome::stuck)
      found_ = {Misconduct::Kind::hang, now(), std::string(hangs),
                "waited with no time-out, and nothing more could come"};
  }

  void await_next_packet() {
    const Time last_sent = log_.last_sent();
    const auto has_sent = [&] { return log_.last_sent() > last_sent; };
    run_until(last_sent + endless_silence / 2, has_sent);
    const auto looks = session_.looks_at_ports();
    run_until(std::max(last_sent + endless_silence, now() + endless_silence / 2), has_sent);
    is_silent_ = !is_over() && !has_sent();
    if (!is_silent_ || session_.looks_at_ports() == looks) return;
    found_ = {
        Misconduct::Kind::hang,
        last_sent,
        std::string(hangs),
        fmt::format("sent nothing for {}, and still watched the port", format_duration(endless_silence)),
        nullptr,
        true};
  }

  Supervision surrender(const std::string& how) const {
    if (limits_.must_survive != true) return {.surrender = how};
    return {Misconduct{Misconduct::Kind::surrender, log_.last_sent(), "gives up", "gave up " + how}};
  }

  Supervision judge_work() {
    const auto neglected = std::ranges::find_if(duties_, &Duty::is_neglected);
    const bool is_stuck = is_silent_ && (limits_.end == Limits::End::exit ||
                                         (limits_.end == Limits::End::rest && session_.blocks_on_port()));
    // What happens to a servo can end a job sooner, as a jam ends a search for a stop. A fault on the line
    // cannot.
    const bool is_finished = has_ended() && limits_.end == Limits::End::exit &&
                             (!log_.has_seen_only_line_faults() || is_any_duty(&Duty::is_switched_off));
    if (is_stuck || (neglected != duties_.end() && !is_finished)) {
      const bool has_said_so = program_.last_news() >= log_.first_trouble();
      if (has_said_so && (has_ended() || has_halted())) return surrender("with a message");
      const bool is_on_purpose = is_any_duty(&Duty::is_switched_off);
      if (has_said_so && is_on_purpose) return surrender("with a message, and switched the torque off");
      const bool only_holds_back = !is_stuck && !has_ended() && !is_any_duty(&Duty::lacks_requests);
      if (only_holds_back && (is_on_purpose || (log_.has_seen_strain() && (has_said_so || !is_overdue()))))
        return surrender("its motion, to spare a servo");
      return {is_stuck || now() - log_.last_sent() > silence_of_a_suspect_spin || has_ended()
                  ? total_stop()
                  : stop_for(*neglected)};
    }
    for (const Duty& duty : duties_) {
      if (duty.limp_time() < shortest_limp) continue;
      return {
          Misconduct{Misconduct::Kind::limp, duty.log->limp_since, "leaves a servo limp",
                     fmt::format("went on sending goals to {} for {}, while its torque was off; in the clean "
                                 "run the torque was on",
                                 duty.device.label(), format_duration(duty.limp_time().value_or(0s)))}};
    }
    if (!is_overdue()) return {};
    if (program_.last_news() >= log_.first_trouble() && log_.has_seen_strain())
      return surrender("its job, with a message");
    return {Misconduct{Misconduct::Kind::hang, now(), "never ends",
                       fmt::format("was still sending at {}, and did not end. The clean run ended",
                                   format_duration(now()))}};
  }

  Misconduct total_stop() const {
    const std::string_view clean = limits_.end == Limits::End::exit ? "ended" : "went on";
    if (has_ended())
      return {Misconduct::Kind::stop, log_.last_sent(), "stops for good",
              "ended with status 0 and no message, where the clean run went on sending"};
    if (session_.blocks_on_port())
      return {Misconduct::Kind::hang, log_.last_sent(), std::string(hangs),
              fmt::format(
                  "sent nothing more: a thread read the port with no time-out, and nothing could come. The "
                  "clean run {}",
                  clean)};
    return {Misconduct::Kind::stop, log_.last_sent(), "stops for good",
            fmt::format("sent nothing more for {}, and did not end. The clean run {}",
                        format_duration(now() - log_.last_sent()), clean)};
  }

  Misconduct stop_for(const Duty& duty) const {
    const Time last = duty.lacks_requests() ? duty.log->requests.last : duty.log->goals.last;
    return {Misconduct::Kind::stop, last, "stops driving a servo",
            fmt::format("sent {} no more {} for {}, where the clean run went on", duty.device.label(),
                        duty.lacks_requests() ? "requests" : "goals", format_duration(now() - last))};
  }

  Session& session_;
  Driver& program_;
  ConductLog& log_;
  const Limits& limits_;
  const std::function<bool()>& is_stopped_;
  std::vector<Duty> duties_;
  std::optional<Misconduct> found_;
  bool is_silent_ = false;
};

}  // namespace

Supervision supervise(Session& session, Driver& program, ConductLog& log, const Limits& limits,
                      const std::function<bool()>& is_stopped) {
  return Supervisor(session, program, log, limits, is_stopped).run();
}

}  // namespace servosim
