#include <utility>  // Asio 1.74 uses std::exchange without including this.

#include <boost/asio/io_context.hpp>
#include <boost/asio/read.hpp>
#include <boost/asio/serial_port.hpp>
#include <boost/asio/steady_timer.hpp>
#include <boost/asio/write.hpp>

#include "host.h"

int main(int argc, char** argv) {
  namespace asio = boost::asio;
  using Parity = asio::serial_port::parity;
  require(argc == 6, "usage");
  Job job = read_job(argv);
  asio::io_context context;
  asio::serial_port port(context, job.port);
  port.set_option(asio::serial_port::baud_rate(115200));
  // On a bare PTY, a tcsetattr that changes only the parity fails; the bus cannot see parity there anyway.
  boost::system::error_code parity_error;
  port.set_option(Parity(job.even_parity != 0 ? Parity::even : Parity::none), parity_error);
  require(!parity_error || getenv("SERVOSIM_PORT") == nullptr, "parity");
  asio::write(port, asio::buffer(job.request, job.request_size));
  asio::read(port, asio::buffer(job.reply, job.reply_size));

  const double since = now_ms();
  char more = 0;
  asio::steady_timer timeout(context, std::chrono::milliseconds(job.wait_ms));
  timeout.async_wait([&](boost::system::error_code) { port.cancel(); });
  port.async_read_some(asio::buffer(&more, 1),
                       [](boost::system::error_code, std::size_t count) { require(count == 0, "wait"); });
  context.run();
  return report(&job, since);
}
