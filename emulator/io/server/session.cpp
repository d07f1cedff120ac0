#include "emulator/io/server/session.hpp"

#include "emulator/io/server/host_launch.hpp"
#include "emulator/io/shim/preloading.hpp"
#include "emulator/rig/rig_file.hpp"

namespace servosim {
namespace {

/// After this, a host that may be looking for its port in vain is told so.
constexpr Duration time_to_open_port = 3s;

std::optional<StateFile> open_state(Rig& rig) {
  if (rig.settings().state.empty()) return std::nullopt;
  return StateFile(rig.settings().state, rig);
}

std::optional<Obstacle> obstacle_of(ShimVerb verb) {
  switch (verb) {
    case SHIM_NESTED: return Obstacle::nested;
    case SHIM_DEBUGGED: return Obstacle::debugger;
    case SHIM_OUT_OF_SIGHT: return Obstacle::out_of_sight;
    case SHIM_IO_URING: return Obstacle::io_uring;
    case SHIM_TABLE_FULL: return Obstacle::table_full;
    default: return std::nullopt;
  }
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
      ports_(loop_, rig, pacer_, shared_, overlay_,
             {.on_foreign_open = [this] { release_time(Obstacle::foreign_open); },
              .on_tcp_client = [this] { release_time(Obstacle::tcp_port); },
              // At once, since the host is waiting, and the loop has housekeeping to do first.
              .on_input = [this] { publish(); }}),
      control_(loop_, control_path_, rig,
               {.execute =
                    [this](const Record& request, const auto& on_begin) {
                      return execute(read_command(request), &request, on_begin);
                    },
                .time_runs =
                    [this] {
                      drain();
                      return clock() != ClockKind::manual;
                    },
                .describe = [this] { return description(); }}),
      shim_(loop_, folder_.path(), shared_,
            [this](ShimVerb verb, ShimThread& thread) { answer(verb, thread); }) {
  control_path_ = absolute_path(control_path_);
}

Child& Session::start(std::vector<std::string> command, std::array<int, 3> streams) {
  Environment environment;
  environment.set("SERVOSIM_CONTROL", control_path_);
  tell_of_ports(rig_, ports_, command, environment);
  if (const auto refusal = refusal_to_start({command.front()}, shared_)) throw InputError("{}", *refusal);
  if (rig_.settings().shim) {
    preload_shim(folder_.path(), environment);
    ports_.expect_shim();
    command_ = command.front();
    missing_port_timer_.expire_by(WallClock::now() + time_to_open_port);
  } else {
    release_time(Obstacle::shim_off);
  }
  std::vector<std::string> leftovers{control_path_, folder_.path()};
  for (const RigBus& bus : rig_.buses()) {
    if (!bus.settings().link.empty()) leftovers.push_back(ports_.serial(bus.index()).lasting_path());
  }
  // libuv would otherwise give some file operations to io_uring.
  if (clock() == ClockKind::virtual_time && environment.get("UV_USE_IO_URING").empty())
    environment.set("UV_USE_IO_URING", "0");
  child_.reset();
  shim_.forget_host();
  child_.emplace(loop_, Launch{std::move(command), environment.entries(), streams, leftovers});
  shim_.watch_below(child_->keeper());
  return *child_;
}

const std::string& Session::adopt(pid_t host) {
  ports_.expect_shim();
  shim_.watch_process(host);
  return folder_.path();
}

void Session::tell_of_missing_port() {
  for (std::size_t bus = 0; !command_.empty() && bus < rig_.buses().size(); ++bus) {
    const ShimPort& port = *shared_.port(bus);
    const std::string path = port.alias[0] != '\0' ? port.alias : port.node;
    if (path.empty() || rig_.bus(bus).was_opened == true) continue;
    const auto explanation = explain_missing_port(command_, shared_, path);
    if (!explanation) return;
    tell(*explanation);
    command_.clear();
  }
}

void Session::tell(std::string_view notice) {
  if (std::ranges::count(rig_.notices, notice) > 0) return;
  rig_.notices.emplace_back(notice);
  notify_(notice);
}

bool Session::may_start(const HostProgram& program) {
  const auto refusal = refusal_to_start(program, shared_);
  if (!refusal) return true;
  tell(*refusal);
  // That says why the port was not opened.
  command_.clear();
  return false;
}

void Session::excuse_host() {
  for (RigBus& bus : rig_.buses()) {
    bus.report_stray_bytes();
    bus.report(event::HostStopped{});
  }
}

void Session::await_quiet_host() {
  if (clock() == ClockKind::virtual_time) run({.horizon = rig_.now()});
}

void Session::kill_host() {
  child_.reset();
  shim_.forget_host();
  drain();
  rig_.finish_host_bytes();
  // A host that is killed in mid-packet has made no mistake.
  std::ranges::for_each(rig_.buses(), &Bus::unplug);
  publish();
}

void Session::stop_host() {
  // A host that is stopped in mid-packet has made no mistake.
  const bool cut_short = child_ && !child_->status();
  if (cut_short) std::ranges::for_each(rig_.buses(), &Bus::unplug);
  child_.reset();
  // The threads of an adopted host live on, and must not wait for us.
  if (clock() == ClockKind::virtual_time && shared_->host_root != ::getpid()) go_on_in_real_time();
  shim_.forget_host();
  if (!cut_short) drain();
  tell_of_missing_port();
  for (RigBus& bus : rig_.buses()) {
    bus.finish_host_bytes();
    bus.hang_up();
    bus.settle();
  }
  if (state_) state_->save_changes();
}

void Session::release_time(Obstacle obstacle) {
  if (clock() != ClockKind::virtual_time) return;
  go_on_in_real_time();
  pace_log_.note_released(obstacle, rig_.now());
}

void Session::go_on_in_real_time() {
  rig_.clock().advance_to(std::max(shared_.hosts_time(), Time(shared_->now)));
  pacer_.fall_back_to_real();
  shared_->real_origin = pacer_.wall_time_of({}).time_since_epoch().count();
  shared_->holds_time = 0;
  shim_.wake_outdated();
}

Session::Outcome Session::run(const Wait& wait) {
  timekeeping_.pace.reset();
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
    bus.usb.reset();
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
                        const ControlServer::OnBegin& on_begin, Speaker speaker) {
  drain();
  rig_.finish_host_bytes();
  const Time before = rig_.now();
  if (on_begin) on_begin(before);
  Record answer = servosim::execute(command, rig_, as_given, speaker);
  pacer_.skip(rig_.now() - before);
  publish();
  return answer;
}

Record Session::execute_step(const Command& command, const Record* as_given) {
  return clock() == ClockKind::virtual_time ? servosim::execute(command, rig_, as_given, Speaker::script)
                                            : execute(command, as_given, {}, Speaker::script);
}

void Session::answer(ShimVerb verb, ShimThread& thread) {
  if (const auto obstacle = obstacle_of(verb)) release_time(*obstacle);
  if (verb == SHIM_CPU_LOOP) pace_log_.note_cpu_loop();
  const std::size_t bus = thread.port % rig_.buses().size();
  Port& port = ports_.serial(bus);
  if (verb == SHIM_OPEN) port.note_shimmed_open();
  take_writes();
  pacer_.catch_up();
  if (clock() == ClockKind::virtual_time)
    rig_.clock().advance_to(std::max(shared_.hosts_time(), Time(shared_->now)));
  // On any other clock, a pin that must fall within 100 µs would give verdicts by chance.
  if (verb == SHIM_SENDING || verb == SHIM_RECEIVING)
    rig_.bus(bus).set_sending(verb == SHIM_SENDING, clock() == ClockKind::virtual_time);
  if (verb == SHIM_READS_AFTER_FLUSH) port.note_read_after_flush(thread.arguments[0], thread.arguments[1]);
  thread.is_refused = static_cast<int>(verb == SHIM_STARTS_PROGRAM &&
                                       !may_start(started_program(shared_, thread.arguments[0])));
  if (verb == SHIM_UART) rig_.bus(bus).use_uart();
  const std::size_t unsent = rig_.bus(bus).host_backlog();
  if (verb == SHIM_OUTPUT_FLUSHED && unsent > 0)
    rig_.bus(bus).report(event::OutputFlushed{unsent, port.until_drained()});
  publish();
  thread.unsent = static_cast<std::int32_t>(unsent);
  thread.until_drained = verb == SHIM_CLOSED && port.has_host() ? 0 : port.until_drained().count();
  thread.until_room = port.until_room().count();
}

bool Session::take_writes() {
  shared_->write_is_pending = 0;
  shared_->pending_bytes = 0;
  return ports_.drain_serial();
}

void Session::publish() {
  pacer_.catch_up();
  if (state_) state_->save_changes();
  // When the rig only catches up with the host, the moment of that must not show in the host's clock.
  if (rig_.now() > shared_.hosts_time()) shared_.show_time(rig_.now());
  // Spares a host that wakes at once a request. With several buses it must first wait for the other
  // deliveries.
  if (rig_.buses().size() == 1) shared_->next_event = next_event().count();
  ports_.deliver();
  if (rig_.clock().has_ended() && !std::exchange(told_of_end_, true))
    tell("the bus's clock ends at a million hours, and has reached that end. No device will reply any more");
  shared_->next_event = next_event().count();
  if (rig_.settings().clock != ClockKind::virtual_time) return;
  shim_.wake_outdated();
  shared_->next_deadline = shim_.next_deadline().count();
}

std::optional<Session::Outcome> Session::step_on_wall_clock(const Wait& wait) {
  const std::optional<Duration> pause = wait.look ? wait.look() : never;
  if (!pause) return Outcome::done;
  if (rig_.now() >= wait.horizon) return Outcome::out_of_time;
  const std::optional<Duration> clients_pause = control_.look();
  if (!clients_pause) return std::nullopt;
  // Timers that the host has set while time was still held.
  while (shim_.end_first_due(rig_.now())) continue;
  // A trace shows a trip when it happens, also on a silent line.
  const Time physics = rig_.settings().trace ? rig_.clock().first_physics() : never;
  const Time next = std::min(
      {next_event(), physics, shim_.next_deadline(), wait.horizon, after(std::min(*pause, *clients_pause))});
  const bool timed = pacer_.follows_wall() && next != never;
  sleeper_.sleep_until(timed ? std::min(pacer_.wall_time_of(next), wait.wall_limit) : wait.wall_limit);
  return std::nullopt;
}

timekeeper::Snapshot Session::look_at_host(const Wait& wait) {
  timekeeper::HostState host = shim_.host_state();
  // The news of its end is on the way.
  if (!host.has_threads && child_ && !child_->status()) host = {timekeeper::Activity::running};
  host.waits_for_port = host.waits_for_port && !(child_ && child_->status());
  return {.wall = WallClock::now(),
          .now = rig_.now(),
          .next_deadline = shim_.next_deadline(),
          .next_event = std::min(next_event(), wait.horizon),
          .host = host,
          .cpu_time = shim_.cpu_time()};
}

std::optional<Session::Outcome> Session::step_on_virtual_clock(const Wait& wait) {
  using Kind = timekeeper::Action::Kind;
  const timekeeper::Snapshot snapshot = look_at_host(wait);
  if (clock() != ClockKind::virtual_time) return std::nullopt;
  // What the host did just before it went to sleep comes first. What it gets for that may wake it.
  if (snapshot.host.activity != timekeeper::Activity::running && has_late_input()) return std::nullopt;
  const bool is_deadlocked = snapshot.host.activity == timekeeper::Activity::waiting &&
                             snapshot.next_deadline == never && next_event() == never;
  const bool counts = wait.stuck == Wait::Stuck::anywhere ||
                      (wait.stuck == Wait::Stuck::at_port && snapshot.host.waits_for_port);
  if (counts && is_deadlocked && child_ && !child_->status()) return Outcome::stuck;
  if (snapshot.host.activity != timekeeper::Activity::running) blocks_on_port_ = snapshot.host.blocks_on_port;

  const timekeeper::Action action = decide(snapshot, timekeeping_);
  switch (action.kind) {
    case Kind::look_again: sleeper_.pause(); return std::nullopt;
    case Kind::sleep: sleeper_.sleep_until(std::min(action.until, wait.wall_limit)); return std::nullopt;
    case Kind::report_stuck: return Outcome::stuck;
    case Kind::jump:
    case Kind::step: break;
  }
  const bool is_paced = action.kind == Kind::step;
  if (is_paced) take_writes();
  const auto outcome =
      jump(wait, std::min({action.to, snapshot.next_deadline, ports_.next_return(), wait.horizon}));
  shared_->jumps = shared_->jumps + 1;
  if (is_paced) pace_log_.note_paced(snapshot.host.obstacle, rig_.now() - snapshot.now);
  if (outcome || ports_.has_something_to_deliver() || std::exchange(has_answered_client_, false))
    return outcome;
  publish();
  const bool ends_all = is_paced || shim_.is_crowd_due(rig_.now());
  while (shim_.end_first_due(rig_.now()) && ends_all) continue;
  if (is_paced) loop_.poll_one();
  return std::nullopt;
}

bool Session::has_late_input() {
  return take_writes() || loop_.poll_one() || (take_output_ && take_output_());
}

/// Moves time on towards `target`, but no further than the first thing that the host could notice.
std::optional<Session::Outcome> Session::jump(const Wait& wait, Time target) {
  do {
    const std::optional<Duration> pause = wait.look ? wait.look() : never;
    if (!pause) return Outcome::done;
    const std::optional<Duration> clients_pause = control_.look();
    has_answered_client_ = !clients_pause;
    if (!clients_pause) return std::nullopt;
    const Time next = std::min({target, rig_.clock().next_event(), after(std::min(*pause, *clients_pause))});
    if (next == never) break;
    rig_.clock().advance_to(next);
  } while (rig_.now() < target && !rig_.clock().has_ended() && !ports_.has_something_to_deliver());
  if (rig_.now() < std::min(wait.horizon, end_of_time)) return std::nullopt;
  return wait.look && !wait.look() ? Outcome::done : Outcome::out_of_time;
}

}  // namespace servosim
