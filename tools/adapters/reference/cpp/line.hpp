// What both reference drivers share: the port, and reading against a deadline.
#pragma once

#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <unistd.h>

#include <chrono>
#include <cstdint>
#include <stdexcept>
#include <string>
#include <vector>

namespace reference {

using namespace std::chrono_literals;
using Bytes = std::vector<std::uint8_t>;

constexpr std::uint8_t low_byte(int value) { return static_cast<std::uint8_t>(value); }

struct Field {
  int address;
  int size = 1;
  bool is_signed = false;

  int extended(int raw) const {
    return is_signed && raw >= 1 << (8 * size - 1) ? raw - (1 << 8 * size) : raw;
  }
};

struct Goal {
  int servo;
  int position;
  int duration;
};

class Line {
 public:
  Line(const std::string& port, int baud, bool even_parity)
      : fd_(::open(port.c_str(), O_RDWR | O_NOCTTY)), baud_(baud) {
    // termios2 takes any rate, and ICS needs two that have no constant.
    termios2 raw{};
    raw.c_cflag = BOTHER | CS8 | CLOCAL | CREAD | (even_parity ? PARENB : 0);
    raw.c_ispeed = raw.c_ospeed = baud;
    if (::ioctl(fd_, TCSETS2, &raw) != 0) throw std::runtime_error("cannot open " + port);
  }
  ~Line() { ::close(fd_); }
  Line(const Line&) = delete;
  Line& operator=(const Line&) = delete;

  int baud() const { return baud_; }

  /// Starts an exchange, whose reply has this size and may take `wait` to begin.
  void send(const Bytes& request, std::size_t reply_size = 0, std::chrono::milliseconds wait = 0ms) {
    ::ioctl(fd_, TCFLSH, TCIFLUSH);
    if (::write(fd_, request.data(), request.size()) != std::ssize(request))
      throw std::runtime_error("cannot write");
    ::ioctl(fd_, TCSBRK, 1);  // tcdrain
    const std::chrono::microseconds wire_time((request.size() + reply_size) * 11'000'000 / baud_);
    deadline_ = std::chrono::steady_clock::now() + wire_time + wait + margin;
  }

  Bytes receive(std::size_t size) {
    Bytes heard(size);
    for (std::size_t count = 0; count < size;) {
      const auto left = std::max((deadline_ - std::chrono::steady_clock::now()) / 1ms, std::int64_t{0});
      pollfd readable{fd_, POLLIN, 0};
      const ssize_t more =
          ::poll(&readable, 1, static_cast<int>(left)) == 1 ? ::read(fd_, &heard[count], size - count) : 0;
      if (more <= 0) throw std::runtime_error("timed out");
      count += more;
    }
    return heard;
  }

 private:
  /// For the adapter and the scheduler, on top of what the wire and the servo need.
  static constexpr auto margin = 200ms;

  int fd_;
  int baud_;
  std::chrono::steady_clock::time_point deadline_;
};

}  // namespace reference
