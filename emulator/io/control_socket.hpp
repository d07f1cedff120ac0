#pragma once

#include <list>

#include "emulator/control/json.hpp"
#include "emulator/io/listener.hpp"
#include "emulator/io/stream.hpp"

namespace servosim {

inline constexpr std::size_t longest_control_line = 1 << 20;

/// One JSON object a line each way, for any number of clients.
class ControlServer {
 public:
  using Execute = std::function<Json(const Json& request)>;

  ControlServer(EventLoop& loop, const std::string& path, Execute execute, Callback on_answer);

 private:
  struct Client {
    std::unique_ptr<Stream> stream;
    LineSplitter lines{longest_control_line};
  };
  using Clients = std::list<Client>;

  void serve(Clients::iterator client);
  void answer(Stream& stream, std::string_view line, bool whole);
  void forget_if_done(Clients::iterator client);

  Execute execute_;
  Callback on_answer_;
  Clients clients_;
  Listener listener_;
};

/// Sends one request to a running bus, and waits for its answer. Throws InputError.
Json ask_control(const std::string& path, const Json& request);

}  // namespace servosim
