// Lines for the control socket, and the same as words for `ctl` and --fault.
#include "emulator/control/command_line.hpp"
#include "emulator/control/device_spec.hpp"
#include "emulator/control/fault_spec.hpp"
#include "emulator/control/simulation.hpp"
#include "emulator/control/values.hpp"
#include "target.hpp"

using namespace servosim;

namespace {

std::string snapshot(Simulation& simulation) {
  std::string text;
  for (std::size_t i = 0; i < simulation.bus().size(); ++i)
    text += dump(simulation.status(i)) + to_hex(simulation.bus().device(i).peek());
  return text;
}

Json request_of(std::string_view line) {
  return line.starts_with('!') ? fault_request(line.substr(1)) : request_from_line(line);
}

/// Hours of motion take their time, and would only look like a hang.
bool takes_long(const Json& request) {
  try {
    return request.contains("by") && member<Duration>(request, "by") > 2s;
  } catch (const std::exception&) {
    return false;
  }
}

}  // namespace

void fuzz_one(ByteView bytes) {
  static const std::array buses{parse_devices({"rs305cr:1", "lj9da41:2,name=rod"}),
                                parse_devices({"ics36:1", "ics35-generic:2"}), parse_devices({"rs405cb"})};
  if (bytes.empty()) return;
  Simulation simulation({.devices = buses.at(bytes[0] % buses.size())});
  for (const std::string_view line : split(as_text(bytes.subspan(1)), '\n')) {
    try {
      const Json request = request_of(line);
      if (takes_long(request)) continue;
      const std::string before = snapshot(simulation);
      const Json answer = simulation.execute(request);
      require(parse_json(dump(answer)).contains("ok"), "an answer is one object with ok");
      require(answer["ok"] == true || snapshot(simulation) == before, "a refused command changes nothing");
      require(snapshot(simulation).find("null") == std::string::npos, "every quantity is finite");
    } catch (const InputError& error) {
      require(printable(error.what()) == error.what(), "an error is one line of text");
    }
  }
}
