#include "emulator/io/server/web_server.hpp"

#include <sys/socket.h>

// Asio 1.74 uses std::exchange without including it.
#include <utility>

#define BOOST_BEAST_USE_STD_STRING_VIEW
#include <boost/asio/ip/address.hpp>
#include <boost/asio/posix/stream_descriptor.hpp>
#include <boost/asio/write.hpp>
#include <boost/beast/core/flat_buffer.hpp>
#include <boost/beast/http/read.hpp>
#include <boost/beast/http/string_body.hpp>

#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace http = boost::beast::http;
using boost::system::error_code;
using Request = http::request<http::string_body>;

constexpr std::size_t largest_header = 8 << 10;
constexpr std::size_t largest_body = 64 << 10;
constexpr std::size_t most_connections = 64;

std::optional<boost::asio::ip::address> address_in(std::string_view name) {
  if (name.starts_with('[') && name.ends_with(']')) name = name.substr(1, name.size() - 2);
  error_code error;
  const auto address =
      boost::asio::ip::make_address(name == "localhost" ? "127.0.0.1" : std::string(name), error);
  return error ? std::nullopt : std::optional(address);
}

/// Any other name could be one that an attacker's DNS points here. The port may be a tunnel's.
bool names_this_machine(std::string_view host, bool loopback_only) {
  const auto colon = host.rfind(':');
  const bool has_port = colon != std::string_view::npos && parse_integer(host.substr(colon + 1));
  const auto address = address_in(lower_case(has_port ? host.substr(0, colon) : host));
  return address && (address->is_loopback() || !loopback_only);
}

std::optional<WebResponse> objection_to(const Request& request, bool loopback_only) {
  const std::string_view host = request[http::field::host];
  if (request.count(http::field::host) != 1 || !names_this_machine(host, loopback_only))
    return WebResponse{.status = 403, .body = "open the page as localhost, or by its IP address\n"};
  if (request.count(http::field::origin) > 0 &&
      request[http::field::origin] != fmt::format("http://{}", host))
    return WebResponse{.status = 403, .body = "requests from other sites are refused\n"};
  if (request.method() == http::verb::get) return std::nullopt;
  if (request.method() != http::verb::post) return WebResponse{.status = 405, .body = "only GET and POST\n"};
  // A form on another site cannot send this type.
  if (request[http::field::content_type].starts_with("application/json")) return std::nullopt;
  return WebResponse{.status = 415, .body = "a command is application/json\n"};
}

}  // namespace

class WebServer::Connection : public std::enable_shared_from_this<Connection> {
 public:
  Connection(EventLoop& loop, Fd socket, const WebServer& server)
      : socket_(loop.context(), socket.release()), server_(server) {}

  void read() {
    last_request = WallClock::now();
    auto& parser = parser_.emplace();
    parser.header_limit(largest_header);
    parser.body_limit(largest_body);
    http::async_read(socket_, input_, parser,
                     [self = shared_from_this(), &parser](error_code error, std::size_t) {
                       if (!self->socket_.is_open() || error == http::error::end_of_stream) return;
                       error ? self->refuse(error) : self->answer(parser.get());
                     });
  }

  void close() {
    error_code ignored;
    socket_.close(ignored);
  }

  WallClock::time_point last_request;

 private:
  void refuse(error_code error) {
    const unsigned status = error == http::error::body_limit     ? 413
                            : error == http::error::header_limit ? 431
                                                                 : 400;
    write({.status = status,
           .body = fmt::format("{}; a request may have {} KiB of header and {} KiB of body\n",
                               error.message(), largest_header >> 10, largest_body >> 10)},
          false);
  }

  void answer(const Request& request) {
    if (const auto objection = objection_to(request, server_.is_loopback_)) return write(*objection, false);
    const std::string_view target = request.target();
    const std::size_t mark = std::min(target.find('?'), target.size());
    write(server_.handle_({request.method() == http::verb::post, target.substr(0, mark),
                           target.substr(std::min(mark + 1, target.size())), request.body()}),
          request.keep_alive());
  }

  void write(const WebResponse& response, bool goes_on) {
    output_ = fmt::format(
        "HTTP/1.1 {} {}\r\nContent-Type: {}\r\nContent-Length: {}\r\nConnection: {}\r\nCache-Control: "
        "no-store\r\n"
        "X-Content-Type-Options: nosniff\r\nCross-Origin-Resource-Policy: same-origin\r\n"
        "Content-Security-Policy: default-src 'self'; img-src data:; frame-ancestors 'none'\r\n\r\n{}",
        response.status, http::obsolete_reason(http::int_to_status(response.status)), response.type,
        response.body.size(), goes_on ? "keep-alive" : "close", response.body);
    boost::asio::async_write(socket_, boost::asio::buffer(output_),
                             [self = shared_from_this(), goes_on](error_code error, std::size_t) {
                               if (error || !self->socket_.is_open()) return;
                               if (goes_on) return self->read();
                               ::shutdown(self->socket_.native_handle(), SHUT_WR);
                               self->discard(16 * largest_body);
                             });
  }

  /// Closing with unread bytes would reset the connection, and the client might never see why it was refused.
  void discard(std::size_t most) {
    socket_.async_read_some(input_.prepare(largest_header),
                            [self = shared_from_this(), most](error_code error, std::size_t count) {
                              if (!error && count < most) self->discard(most - count);
                            });
  }

  boost::asio::posix::stream_descriptor socket_;
  const WebServer& server_;
  boost::beast::flat_buffer input_;
  std::optional<http::request_parser<http::string_body>> parser_;
  std::string output_;
};

WebServer::WebServer(EventLoop& loop, const std::string& address, int port, Handle handle)
    : handle_(std::move(handle)),
      is_loopback_(address_in(address).value_or(boost::asio::ip::address()).is_loopback()),
      listener_(loop, address, port, [this, &loop](Fd socket) {
        std::erase_if(connections_, [](const auto& connection) { return connection.expired(); });
        if (connections_.size() >= most_connections) {
          const auto idlest = std::ranges::min_element(
              connections_, {}, [](const auto& connection) { return connection.lock()->last_request; });
          idlest->lock()->close();
          connections_.erase(idlest);
        }
        const auto connection = std::make_shared<Connection>(loop, std::move(socket), *this);
        connections_.push_back(connection);
        connection->read();
      }) {}

WebServer::~WebServer() {
  for (const auto& weak : connections_) {
    if (const auto connection = weak.lock()) connection->close();
  }
}

}  // namespace servosim
