// An ICS adapter template: g++ -std=c++20 ics_adapter.cpp -o adapter; servosim conform ics35 -- ./adapter
//
// Replace `Driver` with an include of yours, and add a branch to `call` for each function that it has.
#include <fcntl.h>
#include <termios.h>
#include <unistd.h>

#include <iostream>
#include <memory>
#include <nlohmann/json.hpp>

namespace {

using Json = nlohmann::json;

/// Stands in for yours. All it can do is move an ICS servo, at 115200 baud.
class Driver {
 public:
  explicit Driver(const std::string& port) : fd_(open(port.c_str(), O_RDWR | O_NOCTTY)) {
    termios raw{.c_cflag = CS8 | PARENB | CLOCAL | CREAD};
    raw.c_cc[VTIME] = 1;
    cfsetspeed(&raw, B115200);
    if (tcsetattr(fd_, TCSANOW, &raw) != 0) throw std::runtime_error("cannot open " + port);
  }

  int set_position(std::uint8_t servo, int position) const {
    const std::vector<std::uint8_t> request{std::uint8_t(0x80 | servo), std::uint8_t(position >> 7),
                                            std::uint8_t(position & 127)};
    tcflush(fd_, TCIFLUSH);
    if (write(fd_, request.data(), request.size()) < 0) throw std::runtime_error("cannot write");
    std::vector<std::uint8_t> heard(6);
    for (std::uint8_t& byte : heard) {
      if (read(fd_, &byte, 1) != 1) throw std::runtime_error("no reply");
    }
    if (!std::equal(request.begin(), request.end(), heard.begin()) || (heard[3] & 127) != servo)
      throw std::runtime_error("a wrong reply");
    return heard[4] << 7 | heard[5];
  }

 private:
  int fd_;
};

std::unique_ptr<Driver> driver;

/// Converts units and names, and judges nothing.
Json call(const Json& request) {
  if (request["op"] == "open" && request["baud"] == 115200) {
    driver = std::make_unique<Driver>(request["port"]);
    return {{"ok", true}};
  }
  if (request["op"] == "move")
    return {{"ok", true}, {"value", driver->set_position(request["id"], request["position"])}};
  if (request["op"] == "torque") {
    driver->set_position(request["id"], 0);
    return {{"ok", true}};
  }
  // if (request["op"] == "read" && request["register"] == "stretch") {
  //   return {{"ok", true}, {"value", driver->get_stretch(request["id"])}};
  // }
  return {{"ok", false}, {"unsupported", true}};
}

}  // namespace

int main() {
  for (std::string line; std::getline(std::cin, line);) {
    const Json request = Json::parse(line);
    Json answer;
    try {
      answer = call(request);
    } catch (const std::exception& error) {
      answer = {{"ok", false}, {"error", error.what()}};
    }
    answer["seq"] = request["seq"];
    std::cout << answer << std::endl;
  }
}
