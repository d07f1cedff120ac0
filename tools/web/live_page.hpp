#pragma once

#include <deque>

#include "emulator/io/server/session.hpp"
#include "emulator/io/server/web_server.hpp"

namespace servosim {

/// The page of `--web`. The browser asks for each frame when it has drawn the last, so a slow one gets fewer,
/// and a closed one costs nothing.
class LivePage {
 public:
  /// Throws InputError.
  LivePage(Session& session, Simulation& simulation, const Settings& settings);

  int port() const { return server_.port(); }
  const std::string& url() const { return url_; }

 private:
  WebResponse answer(const WebRequest& request);
  Json description() const;
  Json frame(std::string_view query);
  Json command(std::string_view text);

  Session& session_;
  Simulation& simulation_;
  std::deque<TrafficEntry> recent_;
  long long entries_ = 0;
  WebServer server_;
  std::string url_;
};

}  // namespace servosim
