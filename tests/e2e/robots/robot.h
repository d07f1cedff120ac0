// Every robot here is run as: ROBOT TURNS. It starts a move to 90 degrees that takes a minute, and reads the
// position 100 times a second. After each 1000 turns it prints the seconds so far, and the position in 0.1
// degrees.
#pragma once

#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include <chrono>
#include <cstdio>
#include <cstdlib>
#include <string_view>

using Clock = std::chrono::steady_clock;

constexpr std::string_view start_request{
    "\xFA\xAF\x01\x00\x24\x01\x01\x01\x24\xFA\xAF\x01\x00\x1E\x04\x01\x84\x03\x70\x17\xFA", 21};
constexpr std::string_view position_request{"\xFA\xAF\x01\x0F\x2A\x02\x00\x26", 8};
constexpr int reply_size = 10;
constexpr std::chrono::milliseconds period{10};

inline int position_in(const char* reply) { return static_cast<short>((reply[7] & 0xFF) | reply[8] << 8); }

inline void report(int turn, Clock::time_point start, int position) {
  if (turn % 1000 == 0)
    std::printf("%.2f %d\n", std::chrono::duration<double>(Clock::now() - start).count(), position);
}

inline int open_port() {
  const char* path = std::getenv("SERVOSIM_PORT");
  const int port = path == nullptr ? -1 : open(path, O_RDWR | O_NOCTTY);
  termios settings{};
  tcgetattr(port, &settings);
  cfmakeraw(&settings);
  cfsetspeed(&settings, B115200);
  settings.c_cc[VMIN] = reply_size;
  if (tcsetattr(port, TCSANOW, &settings) != 0) std::abort();
  return port;
}

inline void send(int port, std::string_view bytes) {
  if (write(port, bytes.data(), bytes.size()) != std::ssize(bytes)) std::abort();
}
