#include "scenarios/runner/supervision.hpp"

namespace servosim {
namespace {

/// A program that watches a silent port for this long, and asks nothing, is taken to wait for ever.
constexpr Duration endless_silence = 120s;
constexpr std::string_view hangs = "waits for ever";

class Supervisor {
 public:
  Supervisor(Session& session, const Driver& program, ConductLog& log, const Limits& limits,
             const std::function<bool()>& is_stopped)
      : session_(session), program_(program), log_(log), limits_(limits), is_stopped_(is_stopped) {}

  std::optional<Misconduct> run() {
    const Time end = std::min(now() + limits_.patience(), end_of_time);
    run_until(end);
    if (!is_over() && !limits_.may_idle.value_or(false)) await_next_packet();
    if (program_.process().status()) session_.drain();
    session_.rig().finish_host_bytes();
    // A write to the flash that has begun will end.
    if (program_.process().status()) session_.rig().clock().advance_to(last_busy_end());
    log_.note_stores();
    if (auto breach = log_.breach_of(limits_)) return breach;
    if (program_.process().fatal_signal() == 0) return found_;
    return Misconduct{Misconduct::Kind::signal, now(), "crashes", program_.ending()};
  }

 private:
  Time now() const { return session_.rig().now(); }

  Time last_busy_end() const {
    Time last{};
    for (const DeviceRef& device : session_.rig().devices_of({}))
      last = std::max(last, device.current().busy().until);
    return last;
  }

  /// As by `while (true);`, in which only real time would pass.
  bool has_halted() const { return session_.has_lost_patience() && now() - log_.last_sent() > 1s; }

  bool is_over() {
    if (!found_ && log_.take_news()) found_ = log_.breach_of(limits_);
    return found_ || program_.process().status() || has_halted() || (is_stopped_ && is_stopped_());
  }

  void run_until(Time horizon, Time last_sent = never) {
    const auto done = [&] { return is_over() || log_.last_sent() > last_sent; };
    if (session_.run({.done = done, .horizon = horizon, .ends_at_deadlock = true}) == Session::Outcome::stuck)
      found_ = {Misconduct::Kind::hang, now(), std::string(hangs),
                "waited with no time-out, and nothing more could come"};
  }

  void await_next_packet() {
    const Time last_sent = log_.last_sent();
    run_until(last_sent + endless_silence / 2, last_sent);
    const auto looks = session_.looks_at_ports();
    run_until(std::max(last_sent + endless_silence, now() + endless_silence / 2), last_sent);
    if (is_over() || log_.last_sent() > last_sent || session_.looks_at_ports() == looks) return;
    found_ = {
        Misconduct::Kind::hang,
        last_sent,
        std::string(hangs),
        fmt::format("sent nothing for {}, and still watched the port", format_duration(endless_silence)),
        nullptr,
        true};
  }

  Session& session_;
  const Driver& program_;
  ConductLog& log_;
  const Limits& limits_;
  const std::function<bool()>& is_stopped_;
  std::optional<Misconduct> found_;
};

}  // namespace

std::optional<Misconduct> supervise(Session& session, const Driver& program, ConductLog& log,
                                    const Limits& limits, const std::function<bool()>& is_stopped) {
  return Supervisor(session, program, log, limits, is_stopped).run();
}

}  // namespace servosim
