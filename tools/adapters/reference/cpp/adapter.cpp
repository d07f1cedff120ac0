// The reference drivers behind the adapter protocol: servosim conform MODEL -- build/reference-adapter
#include <iostream>
#include <nlohmann/json.hpp>
#include <optional>

#include "futaba.hpp"
#include "ics.hpp"

namespace {

using Json = nlohmann::json;
using namespace reference;

Goal goal_of(const Json& request) { return {request["id"], request["position"], request.value("time", 0)}; }

/// The operations that both drivers have.
template <typename Driver>
void call(Driver& driver, const Json& request, Json& answer) {
  const std::string op = request["op"];
  if (op == "ping") return driver.ping(request["id"]);
  if (op == "torque") return driver.torque(request["id"], request["mode"]);
  if (op == "write") return driver.write(request["id"], request["register"], request["value"]);
  if (op == "move_many") {
    std::vector<Goal> goals;
    for (const Json& goal : request["goals"]) goals.push_back(goal_of(goal));
    return driver.move_many(goals);
  }
  if (op != "read") throw std::out_of_range(op);
  answer["value"] = driver.read(request["id"], request["register"]);
}

void call_futaba(Futaba& driver, const Json& request, Json& answer) {
  if (request["op"] == "move") return driver.move(goal_of(request));
  if (request["op"] == "save") return driver.save(request["id"]);
  if (request["op"] == "reboot") return driver.reboot(request["id"]);
  if (request["op"] == "factory_reset") return driver.factory_reset(request["id"]);
  call(driver, request, answer);
}

void call_ics(Ics& driver, const Json& request, Json& answer) {
  if (request["op"] != "move") return call(driver, request, answer);
  answer["value"] = driver.move(goal_of(request));
}

}  // namespace

int main() {
  std::optional<Futaba> futaba;
  std::optional<Ics> ics;
  for (std::string line; std::getline(std::cin, line);) {
    const Json request = Json::parse(line);
    Json answer{{"seq", request["seq"]}, {"ok", true}};
    try {
      if (request["op"] != "open") {
        ics ? call_ics(*ics, request, answer) : call_futaba(futaba.value(), request, answer);
      } else if (request["protocol"] == "ics") {
        ics.emplace(request["port"], request["baud"]);
      } else {
        futaba.emplace(request["port"], request["baud"], request["model"]);
      }
    } catch (const std::out_of_range&) {
      answer.update({{"ok", false}, {"unsupported", true}});
    } catch (const std::exception& error) {
      answer.update({{"ok", false}, {"error", error.what()}});
    }
    std::cout << answer << std::endl;
  }
}
