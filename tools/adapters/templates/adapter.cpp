// An adapter template: g++ -std=c++20 adapter.cpp -o adapter; servosim conform rs305cr -- ./adapter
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

/// Stands in for yours. All it can do is switch a Futaba servo's torque, at 115200 baud.
class Driver {
 public:
  explicit Driver(const std::string& port) : fd_(open(port.c_str(), O_RDWR | O_NOCTTY)) {
    termios raw{.c_cflag = CS8 | CLOCAL | CREAD};
    cfsetspeed(&raw, B115200);
    if (tcsetattr(fd_, TCSANOW, &raw) != 0) throw std::runtime_error("cannot open " + port);
  }

  bool set_torque(std::uint8_t servo, std::uint8_t mode) const {
    const std::vector<std::uint8_t> packet{
        0xFA, 0xAF, servo, 0, 36, 1, 1, mode, std::uint8_t(servo ^ 36 ^ mode)};
    return write(fd_, packet.data(), packet.size()) > 0;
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
  if (request["op"] == "torque") {
    return {{"ok", driver->set_torque(request["id"], request["mode"] == "off"  ? 0
                                                     : request["mode"] == "on" ? 1
                                                                               : 2)}};
  }
  // if (request["op"] == "read" && request["register"] == "position") {
  //   return {{"ok", true}, {"value", std::lround(driver->degrees(request["id"]) * 10)}};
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
