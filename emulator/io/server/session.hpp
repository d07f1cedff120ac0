#pragma once

#include "emulator/control/simulation.hpp"
#include "emulator/io/os/child.hpp"
#include "emulator/io/server/control_socket.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/io/port/port.hpp"
#include "emulator/io/os/sleeper.hpp"
#include "emulator/io/server/state_file.hpp"
#include "emulator/io/port/tcp_port.hpp"
#include "emulator/io/shim/timekeeper.hpp"

namespace servosim {

/// A simulation open to the world: its port, its sockets, its clock and, if one is started, its host.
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
  };
  enum class Outcome { done, out_of_time, stuck };

  /// Throws InputError. `notify` is for what the user should know and is no error.
  Session(const Settings& settings, Simulation& simulation, Notify notify);

  EventLoop& loop() { return loop_; }
  ClockKind clock() const { return clock_.kind(); }
  std::string port_path() const { return port_.path(); }
  std::string lasting_port_path() const { return port_.lasting_path(); }
  const std::string& control_path() const { return control_path_; }
  std::optional<int> tcp_port() const { return tcp_ ? std::optional(tcp_->number()) : std::nullopt; }
  bool state_is_saved() const { return !state_ || !state_->has_unsaved_changes(); }

  /// `listener` sees every byte that is given to the host.
  void tap(std::function<void(ByteView)> listener) { tap_ = std::move(listener); }

  /// Starts the host, with {port} and {tcp} replaced in its command. Throws StartError.
  Child& start(std::vector<std::string> command, std::array<int, 3> streams = {-1, -1, -1});
  /// Ends the host and all that it started, and lets its last bytes be heard.
  void stop_host();
  /// Says once that the virtual clock cannot be kept, and goes on at the wall clock's pace.
  void release_time(std::string_view reason);

  Outcome run(const Wait& wait);
  /// Brings a bus on the wall clock up to now.
  void catch_up() { clock_.catch_up(); }
  /// Gives the bus all that any host has written so far.
  void drain();
  /// Lets the outside see all that has happened on the bus.
  void publish();
  /// A control command, which takes effect after every byte that the host wrote before it.
  Json execute(const Json& request, const ControlServer::OnBegin& on_begin = {});
  /// As `execute`, for a scenario. On the virtual clock the host sees nothing of it until the next `run`.
  Json execute_step(const Json& request);

 private:
  Json description();
  Duration until_drained() const;
  Duration until_room() const;
  ShimReply handle_shim(const ShimRequest& request, const ShimServer::Peer& peer);
  std::optional<Outcome> step_on_wall_clock(const Wait& wait);
  std::optional<Outcome> step_on_virtual_clock(const Wait& wait);
  std::optional<Outcome> jump(const Wait& wait, Time target);

  Settings settings_;
  Simulation& simulation_;
  Bus& bus_;
  Notify notify_;
  std::function<void(ByteView)> tap_;
  std::optional<StateFile> state_;
  PrivateFolder folder_;
  std::string control_path_;
  EventLoop loop_;
  Sleeper sleeper_;
  Pacer clock_;
  SharedMemory shared_;
  Port port_;
  std::optional<TcpPort> tcp_;
  ControlServer control_;
  ShimServer shim_;
  Timekeeper timekeeper_;
  int deferrals_ = 0;
  std::optional<Child> child_;
};

}  // namespace servosim
