#pragma once

#include <list>

#include "emulator/control/answers.hpp"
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
    /// Calls `on_begin` when all that came before the command has happened.
    std::function<Json(const Json& request, const OnBegin& on_begin)> execute;
    /// The answer to `watch`.
    std::function<Json()> describe;
    Callback on_output;
  };

  ControlServer(EventLoop& loop, const std::string& path, Traffic& traffic, Hooks hooks);

 private:
  struct Client {
    std::unique_ptr<Stream> stream;
    LineSplitter lines{longest_control_line};
    bool watches = false;
    long long missed = 0;
  };
  using Clients = std::list<Client>;

  void serve(Clients::iterator client);
  void answer(Client& client, std::string_view line, bool whole);
  Json start_watching(Client& client);
  void broadcast(const TrafficEntry& entry);
  void forget_if_done(Clients::iterator client);

  Traffic& traffic_;
  Hooks hooks_;
  bool listens_ = false;
  Clients clients_;
  Listener listener_;
};

/// A blocking connection to a running bus. Throws InputError.
Fd reach_bus(const std::string& path);
/// Sends one request to a running bus, and waits for its answer. Throws InputError.
Json ask_control(const std::string& path, const Json& request);

}  // namespace servosim
