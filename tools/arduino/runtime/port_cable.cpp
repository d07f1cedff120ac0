// Under `exec`, `run`, `conform` and `fuzz` the board is a host like any other, and the shim keeps its time.
#include <asm/termbits.h>
#include <fcntl.h>
#include <poll.h>
#include <sys/ioctl.h>
#include <sys/prctl.h>
#include <unistd.h>

#include <cstring>
#include <thread>

#include "board.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"
#include "shim_protocol.h"

namespace servosim::arduino {
namespace {

class PortCable final : public Cable {
 public:
  explicit PortCable(const std::string& port) : fd_(::open(port.c_str(), O_RDWR | O_NOCTTY | O_CLOEXEC)) {
    if (fd_ < 0) throw InputError("cannot open {}: {}", in_quotes(port), std::strerror(errno));
    // A board's delay is exact, where Linux would add 50 µs.
    ::prctl(PR_SET_TIMERSLACK, 1);
    int unused = 0;
    ::ioctl(fd_, SHIM_UART_REQUEST, &unused);
  }
  ~PortCable() override { ::close(fd_); }
  PortCable(const PortCable&) = delete;
  PortCable& operator=(const PortCable&) = delete;

  Time now() override { return std::chrono::steady_clock::now().time_since_epoch(); }
  void wait(Duration length) override { std::this_thread::sleep_for(length); }
  void tick() override {}
  void await_input(Duration limit) override {
    pollfd port{.fd = fd_, .events = POLLIN};
    const timespec length{.tv_sec = limit / 1s, .tv_nsec = (limit % 1s).count()};
    // A port that was unplugged is always ready.
    if (::ppoll(&port, 1, &length, nullptr) > 0 && port.revents != POLLIN) wait(limit);
  }

  void set_line(const LineFormat& format) override {
    termios2 raw{.c_cflag = static_cast<tcflag_t>(BOTHER | CLOCAL | CREAD | (format.data_bits - 5) * CS6)};
    if (format.parity != Parity::none) raw.c_cflag |= format.parity == Parity::odd ? PARENB | PARODD : PARENB;
    if (format.stop_bits == 2) raw.c_cflag |= CSTOPB;
    raw.c_ispeed = raw.c_ospeed = format.baud;
    ::ioctl(fd_, TCSETS2, &raw);
  }

  void set_sending(bool sending) override {
    int level = sending ? 1 : 0;
    ::ioctl(fd_, SHIM_DIRECTION_REQUEST, &level);
  }

  void write(ByteView bytes) override {
    [[maybe_unused]] const ssize_t count = ::write(fd_, bytes.data(), bytes.size());
  }
  void drain() override { ::ioctl(fd_, TCSBRK, 1); }

  Bytes read() override {
    int count = 0;
    if (::ioctl(fd_, FIONREAD, &count) != 0 || count == 0) return {};
    Bytes bytes(count);
    bytes.resize(std::max<ssize_t>(::read(fd_, bytes.data(), bytes.size()), 0));
    return bytes;
  }

 private:
  int fd_;
};

}  // namespace

std::unique_ptr<Cable> cable_to(const std::string& port) { return std::make_unique<PortCable>(port); }

}  // namespace servosim::arduino
