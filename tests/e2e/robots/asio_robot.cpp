// Asio with a pool of four threads. See robot.h.
#include <utility>  // Asio 1.74 uses std::exchange without including this.

#include <boost/asio/read.hpp>
#include <boost/asio/serial_port.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/thread_pool.hpp>

#include "robot.h"

int main(int /*argc*/, char** argv) {
  namespace asio = boost::asio;
  asio::thread_pool pool(4);
  asio::serial_port port(pool, open_port());
  asio::steady_timer timer(pool);
  char reply[reply_size];
  send(port.native_handle(), start_request);
  const auto start = Clock::now();
  std::function<void(int)> take_turn = [&](int turn) {
    if (turn > std::atoi(argv[1])) return;
    timer.expires_at(start + turn * period);
    timer.async_wait([&, turn](auto) {
      send(port.native_handle(), position_request);
      asio::async_read(port, asio::buffer(reply), [&, turn](auto, auto) {
        report(turn, start, position_in(reply));
        take_turn(turn + 1);
      });
    });
  };
  take_turn(1);
  pool.join();
}
