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
  explicit LivePage(Session& session);

  int port() const { return server_.port(); }
  const std::string& url() const { return url_; }

 private:
  WebResponse answer(const WebRequest& request);
  Record description() const;
  Record frame(std::string_view query);
  Record command(std::string_view text);

  Session& session_;
  Rig& rig_;
  std::vector<DeviceRef> devices_;
  std::deque<TrafficEntry> recent_;
  long long entries_ = 0;
  WebServer server_;
  std::string url_;
};

}  // namespace servosim
