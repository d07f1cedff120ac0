#include "tools/console/bus_link.hpp"

#include "emulator/control/device_spec.hpp"
#include "emulator/control/values.hpp"
#include "emulator/io/server/control_socket.hpp"

namespace servosim::console {

BusLink::BusLink(const std::string& path) : socket_(reach_bus(path)) {
  description_ = ask({{"do", "watch"}});
  if (description_["ok"] != true)
    throw InputError("the bus at '{}' is from an older servosim", printable(path));
  began_ = from_seconds(description_["time"]);
  devices_ = parse_devices(description_["devices"]);
}

Json BusLink::ask(const Json& request) {
  const std::string line = dump(request) + "\n";
  if (::write(fd(), line.data(), line.size()) != std::ssize(line)) throw BusGone();
  while (!answer_) take_input();
  return *std::exchange(answer_, std::nullopt);
}

void BusLink::take_input() {
  std::array<char, 65536> block;
  const ssize_t count = ::read(fd(), block.data(), block.size());
  if (count < 0 && errno == EINTR) return;
  if (count <= 0) throw BusGone();
  lines_.feed({block.data(), static_cast<std::size_t>(count)},
              [this](std::string_view line, bool) { take_line(line); });
}

void BusLink::take_line(std::string_view line) {
  Json message = parse_json(line);
  if (!message.contains("event")) {
    in_command_ = false;
    answer_ = std::move(message);
    return;
  }
  TrafficEntry entry{.time = from_seconds(message["time"]),
                     .bytes = member_or<Bytes>(message, "hex"),
                     .text = message.value("text", "")};
  if (message["event"] == "command") {
    in_command_ = true;
    began_ = entry.time;
    return;
  }
  if (message["event"] == "missed")
    entry.text = counted(message["count"], "line") + " came too fast to be shown";
  const auto kind = std::ranges::find(TrafficEntry::kind_names, message["event"].get<std::string>());
  if (kind != TrafficEntry::kind_names.end())
    entry.kind = static_cast<TrafficEntry::Kind>(kind - TrafficEntry::kind_names.begin());
  on_traffic_(entry, in_command_);
}

}  // namespace servosim::console
