#pragma once

#include "emulator/control/commands.hpp"
#include "emulator/io/os/child.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/io/os/sleeper.hpp"
#include "emulator/io/port/ports.hpp"
#include "emulator/io/server/control_socket.hpp"
#include "emulator/io/server/state_file.hpp"
#include "emulator/io/shim/pace_log.hpp"
#include "emulator/io/shim/reach.hpp"
#include "emulator/io/shim/shim_server.hpp"

namespace servosim {

/// A rig open to the world: its ports, its sockets, its clock and, if one is started, its host.
class Session {
 public:
  using Notify = std::function<void(std::string_view)>;

  /// What `run` waits for. Whatever comes first ends it.
  struct Wait {
    /// About processes and sockets; asked after everything that happens.
    std::function<bool()> done;
    /// About the devices; says how much time may pass before it is asked again, or nothing once it holds.
    std::function<std::optional<Duration>()> look;
    Time horizon = never;
    WallClock::time_point wall_limit = WallClock::time_point::max();
    /// It is stuck if all threads of the host wait, and nothing but the horizon is to come: never; if one of
    /// them reads a port; or in any case. With no horizon, the second always holds.
    enum class Stuck { not_before_horizon, at_port, anywhere } stuck = Stuck::not_before_horizon;
  };
  enum class Outcome { done, out_of_time, stuck };

  /// Throws InputError. `notify` is for what the user should know and is no error.
  Session(Rig& rig, Notify notify);

  Rig& rig() { return rig_; }
  Ports& ports() { return ports_; }
  EventLoop& loop() { return loop_; }
  ClockKind clock() const { return pacer_.kind(); }

  const std::string& control_path() const { return control_path_; }

  bool state_is_saved() const { return !state_ || !state_->has_unsaved_changes(); }

  /// Starts the host, and tells it of its ports. Throws InputError, or StartError.
  Child& start(std::vector<std::string> command, std::array<int, 3> streams = {-1, -1, -1});
  /// Takes a running process as the host. It has loaded the shim, and will attach it to the folder that this
  /// gives.
  const std::string& adopt(pid_t host);
  /// `take` is called when the host waits, before time moves. It says whether it found anything of the
  /// host's.
  void take_before_time_moves(std::function<bool()> take) { take_output_ = std::move(take); }
  /// Tells the monitor that the host is about to be ended from outside.
  void excuse_host();
  /// On the virtual clock, lets the host do all that it does at this instant.
  void await_quiet_host();
  /// Ends the host and all that it started, so that another can start.
  void kill_host();
  /// Ends the host and all that it started, and lets its last bytes be heard.
  void stop_host();
  /// Says once that the virtual clock cannot be kept, and goes on at the wall clock's pace.
  void release_time(Obstacle obstacle);
  /// Grows whenever the host reads or polls a port.
  std::uint32_t looks_at_ports() const { return shared_->port_looks; }
  /// Whether a thread of it last waited on a port with no time-out. Known only on the virtual clock.
  bool blocks_on_port() const { return blocks_on_port_; }
  bool has_lost_patience() const { return pace_log_.has_paced_for(Obstacle::busy); }
  /// How much time was simulated, and what held the virtual clock back.
  std::string time_summary() const { return pace_log_.summary(rig_.now(), WallClock::now() - began_); }

  Outcome run(const Wait& wait);
  /// Brings a rig on the wall clock up to now.
  void catch_up() { pacer_.catch_up(); }
  /// Gives the buses all that any host has written so far.
  void drain();
  /// Lets the outside see all that has happened in the rig.
  void publish();
  /// A control command, which takes effect after every byte that the host wrote before it.
  Record execute(const Command& command, const Record* as_given, const ControlServer::OnBegin& on_begin = {},
                 Speaker speaker = Speaker::client);
  /// As `execute`, for a scenario. On the virtual clock the host sees nothing of it until the next `run`.
  Record execute_step(const Command& command, const Record* as_given);

 private:
  Record description();
  Time next_event() {
    return std::min({rig_.clock().next_event(), ports_.next_return(), control_.horizon()});
  }
  void tell(std::string_view notice);
  bool may_start(const HostProgram& program);
  Time after(Duration pause) const { return pause == never ? never : rig_.now() + pause; }
  void tell_of_missing_port();
  void go_on_in_real_time();
  bool take_writes();
  bool has_late_input();
  void answer(ShimVerb verb, ShimThread& thread);
  std::optional<Outcome> step_on_wall_clock(const Wait& wait);
  std::optional<Outcome> step_on_virtual_clock(const Wait& wait);
  timekeeper::Snapshot look_at_host(const Wait& wait);
  std::optional<Outcome> jump(const Wait& wait, Time target);

  Rig& rig_;
  Notify notify_;

  std::optional<StateFile> state_;
  PrivateFolder folder_;
  std::string control_path_;
  EventLoop loop_;
  Sleeper sleeper_;
  Pacer pacer_;
  SharedMemory shared_;
  Overlay overlay_{folder_.path(), shared_};
  Ports ports_;
  ControlServer control_;
  ShimServer shim_;
  PaceLog pace_log_{[this](std::string_view notice) { tell(notice); }};
  WallClock::time_point began_ = WallClock::now();
  timekeeper::Memory timekeeping_;
  std::string command_;
  Timer missing_port_timer_{loop_, [this] { tell_of_missing_port(); }};
  bool told_of_end_ = false;
  bool blocks_on_port_ = false;
  bool has_answered_client_ = false;
  std::function<bool()> take_output_;
  std::optional<Child> child_;
};

}  // namespace servosim
