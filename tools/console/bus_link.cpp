#include "tools/console/bus_link.hpp"

#include "emulator/io/server/control_socket.hpp"
#include "emulator/rig/rig_file.hpp"

namespace servosim::console {

BusLink::BusLink(const std::string& path) : socket_(reach_bus(path)) {
  const Record description = ask({{"do", "watch"}});
  if (!is_ok(description) || !description.has("options"))
    throw InputError("the bus at '{}' is from an older servosim", printable(path));
  began_ = from_seconds(description.get_or("time", 0.0));
  clock_ = description.get_or<std::string>("clock");
  Record members = parse_record(json_text(*description.find("options")));
  for (const std::string_view key : {"devices", "buses"}) {
    if (const Value* contents = description.find(key)) members.add(key, *contents);
  }
  settings_ = read_rig_members(members);
}

Record BusLink::ask(const Record& request) {
  const std::string line = json_text(request) + "\n";
  const Blocked blocked("get an answer from the bus");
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
  Record message = parse_record(line);
  const Time time = from_seconds(message.get_or("time", 0.0));
  if (!message.has("event")) {
    in_command_ = false;
    answer_ = std::move(message);
  } else if (message.has("event", "command")) {
    in_command_ = true;
    began_ = time;
  } else if (message.has("event", "missed")) {
    on_traffic_(
        {.time = time, .text = counted(message.get_or("count", 0), "line") + " came too fast to be shown"},
        in_command_);
  } else if (const auto entry = read_traffic_line(message)) {
    on_traffic_(*entry, in_command_);
  }
}

}  // namespace servosim::console
