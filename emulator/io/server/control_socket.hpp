#pragma once

#include <list>

#include "emulator/control/answers.hpp"
#include "emulator/control/waiting.hpp"
#include "emulator/io/os/listener.hpp"
#include "emulator/io/os/stream.hpp"

namespace servosim {

inline constexpr std::size_t longest_control_line = 1 << 20;

/// One JSON object a line each way, for any number of clients. One that has sent {"do":"watch"} also gets the
/// traffic.
class ControlServer {
 public:
  using OnBegin = std::function<void(Time)>;
  struct Hooks {
    /// Throws InputError. Calls `on_begin` when all that came before the command has happened.
    std::function<Record(const Record& request, const OnBegin& on_begin)> execute;
    /// Whether time passes by itself, so that an `until` must wait for it. It first brings the rig up to
    /// date.
    std::function<bool()> time_runs;
    /// The answer to `watch`.
    std::function<Record()> describe;
  };

  ControlServer(EventLoop& loop, const std::string& path, Rig& rig, Hooks hooks);

  /// Answers each `until` that is over. Gives the time that may pass before the next call, or nothing if it
  /// has answered.
  std::optional<Duration> look();
  /// When the first `until` times out.
  Time horizon() const;

 private:
  struct Client {
    std::unique_ptr<Stream> stream;
    LineSplitter lines{longest_control_line};
    bool watches = false;
    long long missed = 0;
    std::optional<Waiting> waiting;
    std::deque<std::pair<std::string, bool>>
        lines_behind;  ///< that came after the `until`, and whether whole
  };
  using Clients = std::list<Client>;

  void serve(Clients::iterator client);
  void answer(Client& client, std::string_view line, bool whole);
  Record start_watching(Client& client);
  void broadcast(const TrafficEntry& entry);
  void forget_if_done(Clients::iterator client);

  Rig& rig_;
  Hooks hooks_;
  bool listens_ = false;
  int waiting_count_ = 0;
  Clients clients_;
  Listener listener_;
};

/// A blocking connection to a running bus. Throws InputError.
Fd reach_bus(const std::string& path);
/// Sends one request to a running bus, and waits for its answer. Throws InputError.
Record ask_control(const std::string& path, const Record& request);

}  // namespace servosim
