#include "emulator/io/server/session.hpp"

#include <nlohmann/json.hpp>

#include "emulator/io/os/environment.hpp"

namespace servosim {
namespace {

std::optional<StateFile> open_state(const Settings& settings, Bus& bus) {
  if (settings.state.empty()) return std::nullopt;
  return StateFile(settings.state, bus);
}

}  // namespace

Session::Session(const Settings& settings, Simulation& simulation, Notify notify)
    : settings_(settings),
      simulation_(simulation),
      bus_(simulation.bus()),
      notify_(std::move(notify)),
      state_(open_state(settings, bus_)),
      control_path_(settings.control.empty() ? folder_.path() + "/control" : settings.control),
      sleeper_(loop_, settings.bus.pacing == Pacing::off && settings.clock != ClockKind::virtual_time),
      clock_(bus_, settings.clock),
      shared_(folder_.path(), settings),
      port_(
          loop_, bus_, clock_, shared_, settings.link,
          [this] {
            release_time("the port was opened by a program without the shim, such as a static binary");
          },
          // At once, since the host is waiting, and the loop has housekeeping to do first.
          [this] { publish(); }),
      control_(loop_, control_path_, simulation.traffic(),
               {.execute = [this](const Json& request,
                                  const auto& on_begin) { return execute(request, on_begin); },
                .describe = [this] { return description(); },
                .on_output = [this] { shared_.note_output(); }}),
      shim_(loop_, folder_.path(),
            [this](const auto& request, const auto& peer) { return handle_shim(request, peer); }),
      timekeeper_(shim_, shared_) {
  control_path_ = absolute_path(control_path_);
  if (settings.tcp) {
    tcp_.emplace(loop_, bus_, clock_, settings.listen, *settings.tcp,
                 [this] { release_time("the host uses the TCP port"); });
  }
}

Child& Session::start(std::vector<std::string> command, std::array<int, 3> streams) {
  Environment environment;
  environment.set("SERVOSIM_PORT", port_path());
  environment.set("SERVOSIM_CONTROL", control_path_);
  if (tcp_) environment.set("SERVOSIM_TCP", std::to_string(tcp_->number()));
  for (std::string& word : command) {
    word = replaced(word, "{port}", port_path());
    if (tcp_) word = replaced(word, "{tcp}", std::to_string(tcp_->number()));
  }
  settings_.shim ? environment.add_shim(folder_.path()) : release_time("the shim is off");
  std::vector<std::string> leftovers{control_path_, folder_.path()};
  if (!settings_.link.empty()) leftovers.push_back(port_.lasting_path());
  return child_.emplace(loop_, Launch{std::move(command), environment.entries(), streams, leftovers});
}

void Session::stop_host() {
  // A host that is stopped in mid-packet has made no mistake.
  const bool cut_short = child_ && !child_->status();
  if (cut_short) bus_.unplug();
  child_.reset();
  if (!cut_short) drain();
  bus_.finish_host_bytes();
  bus_.hang_up();
  bus_.settle();
  if (state_) state_->save_changes();
}

void Session::release_time(std::string_view reason) {
  if (clock() != ClockKind::virtual_time) return;
  notify_(fmt::format("virtual time cannot be held, since {}; going on at the wall clock's pace", reason));
  clock_.fall_back_to_real();
  shared_->holds_time = 0;
  shim_.end_waits([](const ShimRequest&) { return true; });
}

Session::Outcome Session::run(const Wait& wait) {
  timekeeper_.restart_pace();
  timekeeper_.restart_patience();
  shared_.note_output();
  clock_.let_run(wait.horizon != never);
  std::optional<Outcome> outcome;
  while (!outcome) {
    publish();
    if (wait.done && wait.done()) {
      outcome = Outcome::done;
    } else if (WallClock::now() >= wait.wall_limit) {
      outcome = Outcome::out_of_time;
    } else {
      outcome = clock() == ClockKind::virtual_time ? step_on_virtual_clock(wait) : step_on_wall_clock(wait);
    }
  }
  clock_.let_run(false);
  return *outcome;
}

void Session::drain() {
  port_.drain();
  if (tcp_) tcp_->drain();
  clock_.catch_up();
}

Json Session::description() {
  drain();
  Json devices = Json::array();
  for (const DeviceSpec& spec : settings_.devices) devices.push_back(spec.text());
  return {{"ok", true},
          {"time", to_seconds(bus_.now())},
          {"port", lasting_port_path()},
          {"clock", clock_name(clock())},
          {"devices", devices},
          {"options", line_options(settings_)}};
}

Json Session::execute(const Json& request, const ControlServer::OnBegin& on_begin) {
  drain();
  bus_.finish_host_bytes();
  const Time before = bus_.now();
  if (on_begin) on_begin(before);
  Json answer = simulation_.execute(request);
  clock_.skip(bus_.now() - before);
  publish();
  return answer;
}

Json Session::execute_step(const Json& request) {
  return clock() == ClockKind::virtual_time ? simulation_.execute(request) : execute(request);
}

ShimReply Session::handle_shim(const ShimRequest& request, const ShimServer::Peer& peer) {
  if (request.verb == SHIM_THREADS) release_time("the host has several threads");
  if (request.verb == SHIM_REAL_TIMER) release_time("the host times itself by a POSIX timer or by CPU time");
  if (request.verb == SHIM_NESTED) release_time("the host has more than one bus");
  shared_->write_is_pending = 0;
  port_.drain();
  clock_.catch_up();
  if (clock() == ClockKind::virtual_time) {
    const bool waited_outside = peer.wait && (peer.wait->watches & SHIM_WATCHES_OUTSIDE) != 0;
    const Time paced = waited_outside ? timekeeper_.paced_time().value_or(Time{}) : Time{};
    bus_.advance_to(std::max(Time(request.now), std::min(paced, timekeeper_.next_deadline())));
    timekeeper_.restart_pace();
  }
  // On any other clock, a pin that must fall within 100 µs would give verdicts by chance.
  if (request.verb == SHIM_SENDING || request.verb == SHIM_RECEIVING)
    bus_.set_sending(request.verb == SHIM_SENDING, clock() == ClockKind::virtual_time);
  if (request.verb == SHIM_OPENING) port_.expect_shimmed_open();
  if (request.verb != SHIM_WAIT) publish();
  return {.until_drained = until_drained().count(), .until_room = until_room().count()};
}

Duration Session::until_drained() const { return std::max(bus_.host_done() - bus_.now(), Duration{}); }

Duration Session::until_room() const {
  const auto backlog = static_cast<double>(bus_.host_backlog());
  if (backlog <= adapter_backlog) return {};
  return std::chrono::duration_cast<Duration>(until_drained() * (1 - adapter_backlog / backlog));
}

void Session::publish() {
  clock_.catch_up();
  if (state_) state_->save_changes();
  if (const ByteView heard = bus_.readable(); !heard.empty()) {
    port_.deliver(heard);
    if (tcp_) tcp_->deliver(heard);
    if (tap_) tap_(heard);
    bus_.consume();
  }
  port_.update();
  if (tcp_) tcp_->update(port_.returns_at() == never);
  shared_->now = bus_.now().count();
  shared_->room_at = (bus_.now() + until_room()).count();
  shared_->next_event = std::min(bus_.next_event(), port_.returns_at()).count();
  shim_.end_waits([this](const ShimRequest& wait) {
    return clock() != ClockKind::virtual_time || wait.deadline <= shared_->now ||
           (wait.watches != 0 && wait.epoch != shared_->epoch);
  });
}

std::optional<Session::Outcome> Session::step_on_wall_clock(const Wait& wait) {
  const std::optional<Duration> pause = wait.look ? wait.look() : never;
  if (!pause) return Outcome::done;
  if (bus_.now() >= wait.horizon) return Outcome::out_of_time;
  const Time next = std::min(
      {bus_.next_event(), port_.returns_at(), wait.horizon, wait.look ? bus_.now() + *pause : never});
  const bool timed = clock_.follows_wall() && next != never;
  sleeper_.sleep_until(timed ? std::min(clock_.wall_time_of(next), wait.wall_limit) : wait.wall_limit);
  return std::nullopt;
}

std::optional<Session::Outcome> Session::step_on_virtual_clock(const Wait& wait) {
  const Time next_wake = std::min({timekeeper_.next_deadline(), port_.returns_at(), wait.horizon});
  const bool host_lives = child_ && !child_->status();
  const auto decision = timekeeper_.decide(host_lives ? child_->keeper() : 0, bus_.now(),
                                           std::min(next_wake, bus_.next_event()));
  // What the host did just before it went to sleep comes first, unless it never stops printing.
  constexpr int most_deferrals = 100;
  const bool may_defer = !decision.only_next_event || deferrals_++ < most_deferrals;
  if ((decision.jump || decision.stuck) && may_defer && loop_.poll_one()) return std::nullopt;
  deferrals_ = 0;
  if (decision.stuck) return Outcome::stuck;
  if (decision.jump)
    return jump(wait, decision.only_next_event ? std::min(next_wake, bus_.next_event()) : next_wake);
  sleeper_.sleep_until(std::min(decision.ask_again.value_or(wait.wall_limit), wait.wall_limit));
  return std::nullopt;
}

/// Moves time on towards `target`, but no further than the first thing that the host could notice.
std::optional<Session::Outcome> Session::jump(const Wait& wait, Time target) {
  do {
    const std::optional<Duration> pause = wait.look ? wait.look() : never;
    if (!pause) return Outcome::done;
    const Time next = std::min({target, bus_.next_event(), wait.look ? bus_.now() + *pause : never});
    if (next == never) break;
    bus_.advance_to(next);
  } while (bus_.now() < target && bus_.readable().empty() && !bus_.faults().wants_unplug());
  if (bus_.now() < wait.horizon) return std::nullopt;
  return wait.look && !wait.look() ? Outcome::done : Outcome::out_of_time;
}

}  // namespace servosim
