#include "emulator/io/os/listener.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <boost/asio/io_context.hpp>
#include <boost/asio/ip/tcp.hpp>
#include <boost/asio/local/stream_protocol.hpp>

#include "protocol/text/text.hpp"
#include "protocol/text/time.hpp"

namespace servosim {
namespace {

namespace asio = boost::asio;
using asio::ip::tcp;
using LocalEndpoint = asio::local::stream_protocol::endpoint;

LocalEndpoint local_endpoint(const std::string& path) {
  constexpr std::size_t longest = sizeof(sockaddr_un::sun_path) - 1;
  if (path.size() > longest) {
    throw InputError("the socket path {} is too long: the system takes {} bytes", in_quotes(path), longest);
  }
  return {path};
}

// Asio 1.74 cannot open a socket close-on-exec, and a host must inherit none of ours.
Fd open_socket(int family, int flags = SOCK_NONBLOCK) {
  return Fd(checked(::socket(family, SOCK_STREAM | SOCK_CLOEXEC | flags, 0), "open a socket"));
}

void remove_dead_socket(const std::string& path) {
  struct stat status {};
  if (::lstat(path.c_str(), &status) != 0) return;
  if (!S_ISSOCK(status.st_mode))
    throw InputError("{} exists and is not a socket, so it is left alone", in_quotes(path));
  if (connect_to(path) || errno != ECONNREFUSED)
    throw InputError("{} is a running server's socket", in_quotes(path));
  ::unlink(path.c_str());
}

}  // namespace

Fd connect_to(const std::string& path) {
  const LocalEndpoint endpoint = local_endpoint(path);
  Fd socket = open_socket(AF_UNIX, 0);
  const Blocked blocked("connect to " + in_quotes(path));
  if (::connect(socket.get(), endpoint.data(), endpoint.size()) == 0) return socket;
  return {};
}

Listener::Listener(EventLoop& loop, std::string path, OnAccept on_accept) : socket_(open_socket(AF_UNIX)) {
  const LocalEndpoint endpoint = local_endpoint(path);
  // Otherwise two servers could both take the socket for dead, and the second remove that of the first.
  claim_ = claim_path(path);
  if (!claim_) throw InputError("{} is a running server's socket", in_quotes(path));
  remove_dead_socket(path);
  // Set before it has a name, so that it is never open to others.
  checked(::fchmod(socket_.get(), S_IRUSR | S_IWUSR), "make a socket private");
  file_.emplace(std::move(path), [&](std::string& name) {
    const std::string action = "make the socket " + in_quotes(name);
    checked(::bind(socket_.get(), endpoint.data(), endpoint.size()), action);
  });
  start(loop, std::move(on_accept));
}

Listener::Listener(EventLoop& loop, const std::string& address, int port, OnAccept on_accept) {
  boost::system::error_code error;
  tcp::endpoint endpoint(asio::ip::make_address(address == "localhost" ? "127.0.0.1" : address, error), port);
  if (error) throw InputError("--listen needs an IP address such as 0.0.0.0, not {}", in_quotes(address));
  socket_ = open_socket(endpoint.protocol().family());
  const int on = 1;
  ::setsockopt(socket_.get(), SOL_SOCKET, SO_REUSEADDR, &on, sizeof on);
  ::setsockopt(socket_.get(), IPPROTO_TCP, TCP_NODELAY, &on, sizeof on);
  checked(::bind(socket_.get(), endpoint.data(), endpoint.size()),
          fmt::format("listen on {} port {}", address, port));
  auto size = static_cast<socklen_t>(endpoint.capacity());
  checked(::getsockname(socket_.get(), endpoint.data(), &size), "learn the TCP port");
  port_ = endpoint.port();
  start(loop, std::move(on_accept));
}

Listener::~Listener() {
  if (file_) ::unlink(file_->path().c_str());
}

void Listener::start(EventLoop& loop, OnAccept on_accept) {
  checked(::listen(socket_.get(), SOMAXCONN), "listen on a socket");
  retry_ = std::make_unique<Timer>(loop, [this] { watch_->want_read(true); });
  on_accept_ = std::move(on_accept);
  watch_ = std::make_unique<Watch>(loop, socket_.get(), [this] { accept_waiting(); });
}

void Listener::accept_waiting() {
  while (Fd peer{::accept4(socket_.get(), nullptr, nullptr, SOCK_NONBLOCK | SOCK_CLOEXEC)})
    on_accept_(std::move(peer));
  if (errno != EMFILE && errno != ENFILE) return;
  // The connection stays pending, and trying again at once would spin.
  watch_->want_read(false);
  retry_->expire_by(WallClock::now() + 100ms);
}

}  // namespace servosim
