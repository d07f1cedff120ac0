#include "emulator/models/device_spec.hpp"

#include "emulator/rig/rig.hpp"
#include "target.hpp"

using namespace servosim;

void fuzz_one(ByteView bytes) {
  const Words texts = split(as_text(bytes), ' ');
  try {
    const std::vector<DeviceSpec> specs = parse_devices({texts.begin(), texts.end()});
    Rig rig({.buses = {{.devices = specs}}});
    Bus& bus = rig.bus();
    rig.clock().advance_to(5ms);
    for (std::size_t i = 0; i < specs.size(); ++i) {
      require(bus.device(i).id() == specs[i].id &&
                  (bus.device(i).baud() == specs[i].baud || specs[i].input == Input::channel),
              "a device starts as it was given");
    }
  } catch (const InputError& error) {
    require(printable(error.what()) == error.what(), "an error is one line of text");
  }
}
