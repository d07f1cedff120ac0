#pragma once

#include <functional>
#include <memory>
#include <string>

#include "emulator/io/os/listener.hpp"

namespace servosim {

struct WebRequest {
  bool is_post = false;
  std::string_view path;
  std::string_view query;
  std::string_view body;
};

struct WebResponse {
  unsigned status = 200;
  std::string_view type = "text/plain; charset=utf-8";
  std::string body;
};

/// HTTP for a page of our own. It answers only requests that name this machine and come from that page, and a
/// client that stalls holds up nothing but itself.
class WebServer {
 public:
  using Handle = std::function<WebResponse(const WebRequest&)>;

  /// Throws InputError.
  WebServer(EventLoop& loop, const std::string& address, int port, Handle handle);
  ~WebServer();
  WebServer(const WebServer&) = delete;
  WebServer& operator=(const WebServer&) = delete;

  int port() const { return listener_.port(); }

 private:
  class Connection;

  Handle handle_;
  bool is_loopback_;
  std::vector<std::weak_ptr<Connection>> connections_;
  Listener listener_;
};

}  // namespace servosim
