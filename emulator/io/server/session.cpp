#include "emulator/io/server/session.hpp"

#include "emulator/io/server/host_launch.hpp"
#include "emulator/io/shim/preloading.hpp"
#include "emulator/rig/rig_file.hpp"

namespace servosim {
namespace {

std::optional<StateFile> open_state(Rig& rig) {
  if (rig.settings().state.empty()) return std::nullopt;
  return StateFile(rig.settings().state, rig);
}

}  // namespace

Session::Session(Rig& rig, Notify notify)
    : rig_(rig),
      notify_(std::move(notify)),
      state_(open_state(rig)),
      control_path_(rig.settings().control.empty() ? folder_.path() + "/control" : rig.settings().control),
      sleeper_(loop_, rig.settings().has_unpaced_bus() && rig.settings().clock != ClockKind::virtual_time),
      pacer_(rig.clock(), rig.settings().clock),
      shared_(folder_.path(), rig.settings()),
      ports_(
          loop_, rig, pacer_, shared_,
          {.on_foreign_open =
               [this] {
                 release_time("the port was opened by a program without the shim, such as a static binary");
               },
           .on_tcp_client = [this] { release_time("the host uses the TCP port"); },
           // At once, since the host is waiting, and the loop has housekeeping to do first.
           .on_input = [this] { publish(); }}),
      control_(loop_, control_path_, rig,
               {.execute =
                    [this](const Record& request, const auto& on_begin) {
                      return execute(read_command(request), &request, on_begin);
                    },
                .describe = [this] { return description(); },
                .on_output = [this] { shared_.note_output(); }}),
      shim_(loop_, folder_.path(),
            [this](const auto& request, const auto& peer) { return handle_shim(request, peer); }) {
  control_path_ = absolute_path(control_path_);
}

Child& Session::start(std::vector<std::string> command, std::array<int, 3> streams) {
  Environment environment;
  environment.set("SERVOSIM_CONTROL", control_path_);
  tell_of_ports(rig_, ports_, command, environment);
  if (rig_.settings().shim) {
    preload_shim(folder_.path(), environment);
  } else {
    release_time("the shim is off");
  }
  std::vector<std::string> leftovers{control_path_, folder_.path()};
  for (const RigBus& bus : rig_.buses()) {
    if (!bus.settings().link.empty()) leftovers.push_back(ports_.serial(bus.index()).lasting_path());
  }
  return child_.emplace(loop_, Launch{std::move(command), environment.entries(), streams, leftovers});
}

void Session::stop_host() {
  // A host that is stopped in mid-packet has made no mistake.
  const bool cut_short = child_ && !child_->status();
  if (cut_short) std::ranges::for_each(rig_.buses(), &Bus::unplug);
  child_.reset();
  if (!cut_short) drain();
  for (RigBus& bus : rig_.buses()) {
    bus.finish_host_bytes();
    bus.hang_up();
    bus.settle();
  }
  if (state_) state_->save_changes();
}

void Session::release_time(std::string_view reason) {
  if (clock() != ClockKind::virtual_time) return;
  notify_(fmt::format("virtual time cannot be held, since {}; going on at the wall clock's pace", reason));
  pacer_.fall_back_to_real();
  shared_->holds_time = 0;
  shim_.end_waits([](const ShimRequest&) { return true; });
}

Session::Outcome Session::run(const Wait& wait) {
  timekeeping_ = {};
  shared_.note_output();
  pacer_.let_run(wait.horizon != never);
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
  pacer_.let_run(false);
  return *outcome;
}

void Session::drain() {
  ports_.drain_serial();
  ports_.drain_tcp();
  pacer_.catch_up();
}

Record Session::description() {
  drain();
  Settings alike{
      .buses = rig_.settings().buses, .faults = rig_.settings().faults, .seed = rig_.settings().seed};
  for (BusSettings& bus : alike.buses) {
    bus.alias.clear();
    bus.device_texts.resize(bus.devices.size());
    std::ranges::transform(bus.devices, bus.device_texts.begin(), &DeviceSpec::text);
  }
  Record options = rig_members(alike);
  const std::string_view contents = alike.has_names() ? "buses" : "devices";
  Record answer{{"ok", true},
                {"time", to_seconds(rig_.now())},
                {"port", ports_.serial(0).lasting_path()},
                {"clock", clock_name(clock())}};
  answer.add(contents, *options.find(contents));
  options.erase(contents);
  answer.add("options", nested(options));
  return answer;
}

Record Session::execute(const Command& command, const Record* as_given,
                        const ControlServer::OnBegin& on_begin) {
  drain();
  rig_.finish_host_bytes();
  const Time before = rig_.now();
  if (on_begin) on_begin(before);
  Record answer = servosim::execute(command, rig_, as_given);
  pacer_.skip(rig_.now() - before);
  publish();
  return answer;
}

Record Session::execute_step(const Command& command, const Record* as_given) {
  return clock() == ClockKind::virtual_time ? servosim::execute(command, rig_, as_given)
                                            : execute(command, as_given);
}

ShimReply Session::handle_shim(const ShimRequest& request, const ShimServer::Peer& peer) {
  if (request.verb == SHIM_THREADS) release_time("the host has several threads");
  if (request.verb == SHIM_REAL_TIMER) release_time("the host times itself by a POSIX timer or by CPU time");
  if (request.verb == SHIM_NESTED)
    release_time("the host runs under two servosims; one rig can hold both buses");
  shared_->write_is_pending = 0;
  ports_.drain_serial();
  pacer_.catch_up();
  if (clock() == ClockKind::virtual_time) {
    const bool waited_outside = peer.wait && (peer.wait->watches & SHIM_WATCHES_OUTSIDE) != 0;
    const auto pace = std::exchange(timekeeping_.pace, std::nullopt);
    const Time paced = waited_outside && pace ? pace->rig + (WallClock::now() - pace->wall) : Time{};
    rig_.clock().advance_to(std::max(Time(request.now), std::min(paced, shim_.next_deadline())));
  }
  const std::size_t bus = request.port % rig_.buses().size();
  // On any other clock, a pin that must fall within 100 µs would give verdicts by chance.
  if (request.verb == SHIM_SENDING || request.verb == SHIM_RECEIVING)
    rig_.bus(bus).set_sending(request.verb == SHIM_SENDING, clock() == ClockKind::virtual_time);
  Port& port = ports_.serial(bus);
  if (request.verb == SHIM_OPENING) port.expect_shimmed_open();
  if (request.verb != SHIM_WAIT) publish();
  return {.until_drained = port.until_drained().count(), .until_room = port.until_room().count()};
}

void Session::publish() {
  pacer_.catch_up();
  if (state_) state_->save_changes();
  ports_.deliver();
  if (rig_.clock().has_ended() && !std::exchange(told_of_end_, true))
    notify_(
        "the bus's clock ends at a million hours, and has reached that end. No device will reply any more");
  shared_->now = rig_.now().count();
  shared_->next_event = next_event().count();
  shim_.end_waits([this](const ShimRequest& wait) {
    return clock() != ClockKind::virtual_time || wait.deadline <= shared_->now ||
           (wait.watches != 0 && wait.epoch != shared_->epoch);
  });
}

std::optional<Session::Outcome> Session::step_on_wall_clock(const Wait& wait) {
  const std::optional<Duration> pause = wait.look ? wait.look() : never;
  if (!pause) return Outcome::done;
  if (rig_.now() >= wait.horizon) return Outcome::out_of_time;
  const Time next = std::min({next_event(), wait.horizon, wait.look ? rig_.now() + *pause : never});
  const bool timed = pacer_.follows_wall() && next != never;
  sleeper_.sleep_until(timed ? std::min(pacer_.wall_time_of(next), wait.wall_limit) : wait.wall_limit);
  return std::nullopt;
}

std::optional<Session::Outcome> Session::step_on_virtual_clock(const Wait& wait) {
  using Kind = timekeeper::Action::Kind;
  const Time next_wake = std::min({shim_.next_deadline(), ports_.next_return(), wait.horizon});
  timekeeper::Snapshot snapshot{
      .wall = WallClock::now(),
      .now = rig_.now(),
      .target = std::min(next_wake, rig_.clock().next_event()),
      .has_host = child_ && !child_->status(),
      .anyone_waits = shim_.is_watched(0),
      .waits_for_port = shim_.is_watched(SHIM_WATCHES_PORT) && shared_->has_real_timer == 0};
  timekeeper::Action action = decide(snapshot, timekeeping_);
  if (action.kind == Kind::look && child_) {
    snapshot.activity = watcher_.activity(child_->keeper(), shim_, shared_);
    action = decide(snapshot, timekeeping_);
  }
  // What the host did just before it went to sleep comes first, unless it never stops printing.
  constexpr int most_deferrals = 100;
  const bool may_defer = action.kind != Kind::step || deferrals_++ < most_deferrals;
  if (action.kind != Kind::sleep && may_defer && loop_.poll_one()) return std::nullopt;
  deferrals_ = 0;
  if (action.kind == Kind::report_stuck) return Outcome::stuck;
  if (action.kind != Kind::sleep) return jump(wait, action.kind == Kind::step ? snapshot.target : next_wake);
  sleeper_.sleep_until(std::min(action.until, wait.wall_limit));
  return std::nullopt;
}

/// Moves time on towards `target`, but no further than the first thing that the host could notice.
std::optional<Session::Outcome> Session::jump(const Wait& wait, Time target) {
  do {
    const std::optional<Duration> pause = wait.look ? wait.look() : never;
    if (!pause) return Outcome::done;
    const Time next = std::min({target, rig_.clock().next_event(), wait.look ? rig_.now() + *pause : never});
    if (next == never) break;
    rig_.clock().advance_to(next);
  } while (rig_.now() < target && !rig_.clock().has_ended() && !ports_.has_something_to_deliver());
  if (rig_.now() < std::min(wait.horizon, end_of_time)) return std::nullopt;
  return wait.look && !wait.look() ? Outcome::done : Outcome::out_of_time;
}

}  // namespace servosim
