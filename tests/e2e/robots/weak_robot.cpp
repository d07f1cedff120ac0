// Usage: weak_robot NAME [mended]. Small robots with one weakness each.
#include <string>
#include <thread>

#include "robot.h"

namespace {

void set_line(int port, bool has_parity, bool blocks) {
  termios settings{};
  tcgetattr(port, &settings);
  if (has_parity) settings.c_cflag |= PARENB;
  settings.c_cc[VMIN] = blocks ? 1 : 0;
  settings.c_cc[VTIME] = blocks ? 0 : 1;
  tcsetattr(port, TCSANOW, &settings);
}

std::string ask(int port, std::string_view request, std::size_t size) {
  tcflush(port, TCIFLUSH);
  if (write(port, request.data(), request.size()) < 0) std::exit(3);
  std::string heard;
  for (char byte = 0; heard.size() < size && read(port, &byte, 1) == 1;) heard += byte;
  return heard;
}

char checksum(std::string_view packet) {
  char sum = 0;
  for (const char byte : packet.substr(2)) sum = static_cast<char>(sum ^ byte);
  return sum;
}

bool is_position(const std::string& reply) {
  return reply.size() == reply_size && reply.starts_with("\xFD\xDF\x01") &&
         reply.substr(4, 3) == "\x2A\x02\x01" && checksum(reply) == 0;
}

void store_position_as_limit(int port, bool is_mended) {
  const std::string reply = ask(port, position_request, reply_size);
  if (reply.size() < reply_size || (is_mended && !is_position(reply)) || position_in(reply.data()) < 0 ||
      position_in(reply.data()) > 1500)
    return;
  const std::string limit = std::string("\xFA\xAF\x01\x00\x08\x02\x01", 7) + reply.substr(7, 2);
  ask(port, limit + checksum(limit), 0);
  ask(port, {"\xFA\xAF\x01\x40\xFF\x00\x00\xBE", 8}, 0);
}

}  // namespace

int main(int argc, char** argv) {
  const std::string name = argv[1];
  const bool is_mended = argc > 2;
  const int port = open_port();
  set_line(port, name == "ics_blocks", name == "ics_blocks" && !is_mended);
  if (name == "stores_a_bad_reading") store_position_as_limit(port, is_mended);
  for (int turn = 0; turn < 8 && name != "stores_a_bad_reading"; ++turn) {
    const std::string reply =
        name == "ics_blocks" ? ask(port, "\x81\x3A\x4C", 6) : ask(port, position_request, reply_size);
    if (name == "crashes" && (!is_mended || is_position(reply)) && reply.at(9) == 0)
      std::puts("a zero checksum");
    std::this_thread::sleep_for(period);
  }
}
