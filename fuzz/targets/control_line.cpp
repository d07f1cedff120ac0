// Lines for the control socket, and the same as words for `ctl` and --fault.
#include "emulator/control/answers.hpp"
#include "emulator/control/command_line.hpp"
#include "target.hpp"

using namespace servosim;

namespace {

std::string snapshot(Rig& rig) {
  std::string text;
  for (const DeviceRef& device : rig.devices_of({}))
    text += json_text(status_of(device)) + to_hex(device.current().peek());
  return text;
}

Command command_of(std::string_view line) {
  return line.starts_with('!') ? parse_fault(line.substr(1)) : read_command(request_from_line(line));
}

}  // namespace

void fuzz_one(ByteView bytes) {
  static const std::array<std::vector<BusSettings>, 4> rigs{
      {{bus_of({"rs305cr:1", "lj9da41:2,name=rod"})},
       {bus_of({"ics36:1", "ics35-generic:2"})},
       {bus_of({"rs405cb"})},
       {bus_of({"rs405cb:1"}, "hand"), bus_of({"ics35:1-2"}, "legs")}}};
  if (bytes.empty()) return;
  Rig rig({.buses = rigs.at(bytes[0] % rigs.size())});
  for (const std::string_view line : split(as_text(bytes.subspan(1)), '\n')) {
    try {
      const Command command = command_of(line);
      const Record fields = written(command);
      // Hours of motion take their time, and would only look like a hang.
      if (fields.get<Duration>("by") > 2s) continue;
      require(json_text(written(read_command(fields))) == json_text(fields),
              "a command is read back as it was written");
      const std::string before = snapshot(rig);
      const Record answer = execute(command, rig);
      require(parse_record(json_text(answer)).has("ok"), "an answer is one object with ok");
      require(is_ok(answer) || snapshot(rig) == before, "a refused command changes nothing");
      require(snapshot(rig).find("null") == std::string::npos, "every quantity is finite");
    } catch (const InputError& error) {
      require(printable(error.what()) == error.what(), "an error is one line of text");
    }
  }
}
