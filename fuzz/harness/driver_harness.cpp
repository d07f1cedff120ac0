// The other side of servosim_fuzz.h.
#include <cstdio>
#include <cstdlib>

#include <cstring>

#include "emulator/io/models/model_paths.hpp"
#include "emulator/rig/rig.hpp"
#include "fuzz/harness/input.hpp"
#include "fuzz/harness/servosim_fuzz.h"

using namespace servosim;

namespace {

constexpr Duration longest_call = 1min;
/// Each look at the port takes this long, so that a loop which polls makes progress.
constexpr Duration poll_time = 20us;

BusSettings users_bus() {
  const Words texts = split(trimmed(servosim_fuzz_devices), ' ');
  try {
    return bus_of({texts.begin(), texts.end()}, "", catalog_with({}));
  } catch (const InputError& error) {
    std::fprintf(stderr, "servosim_fuzz_devices: %s\n", error.what());
    std::exit(2);
  }
}

Settings settings_from(BusSettings bus, fuzz::Input& input) {
  bus.line.pacing = input.flag() ? Pacing::wire : Pacing::usb;
  return {.buses = {std::move(bus)}};
}

}  // namespace

struct servosim_port {
  servosim_port(const BusSettings& settings, ByteView bytes)
      : input(bytes), rig(settings_from(settings, input)) {}

  void wait_until(Time time) {
    if (time - call_began > longest_call) {
      std::fputs("servosim: the driver hangs: one call has taken over a minute of simulated time\n", stderr);
      std::abort();
    }
    rig.clock().advance_to(time);
    append(unread, bus.readable());
    bus.consume();
  }

  fuzz::Input input;
  Rig rig;
  Bus& bus = rig.bus();
  Bytes unread;
  Time call_began{};
};

int servosim_more(servosim_port* port) {
  for (int choice = 0; !port->input.empty() && (choice = port->input.between(0, 3)) > 1;) {
    choice == 2 ? fuzz::arm_fault(port->input, port->bus) : fuzz::change_world(port->input, port->bus);
  }
  port->call_began = port->bus.now();
  return port->input.empty() ? 0 : 1;
}

int32_t servosim_choose(servosim_port* port, int32_t low, int32_t high) {
  return port->input.between(low, std::max(low, high));
}

void servosim_write(servosim_port* port, const uint8_t* bytes, size_t size) {
  port->bus.write({bytes, size});
  port->wait_until(port->bus.host_done());
}

size_t servosim_read(servosim_port* port, uint8_t* bytes, size_t size, uint32_t timeout_us) {
  const Time deadline = port->bus.now() + std::max<Duration>(timeout_us * 1us, poll_time);
  while (port->unread.size() < size && port->bus.now() < deadline)
    port->wait_until(std::min(port->bus.next_event(), deadline));
  const std::size_t count = std::min(size, port->unread.size());
  // A real line could fill all that was asked for. The sanitizer checks a call to memmove even from a library
  // that was built without it, and through this pointer the compiler cannot leave the call out.
  void* (*const volatile move)(void*, const void*, std::size_t) = std::memmove;
  Bytes room(size);
  move(room.data(), bytes, size);
  std::copy_n(port->unread.begin(), count, bytes);
  port->unread.erase(port->unread.begin(), port->unread.begin() + static_cast<std::ptrdiff_t>(count));
  return count;
}

size_t servosim_available(servosim_port* port) {
  port->wait_until(port->bus.now() + poll_time);
  return port->unread.size();
}

void servosim_discard_input(servosim_port* port) { port->unread.clear(); }

void servosim_sleep(servosim_port* port, uint32_t microseconds) {
  port->wait_until(port->bus.now() + microseconds * 1us);
}

uint64_t servosim_microseconds(servosim_port* port) {
  port->wait_until(port->bus.now() + poll_time);
  return port->bus.now() / 1us;
}

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size) {
  static const BusSettings bus = users_bus();
  servosim_port port(bus, {data, size});
  servosim_fuzz_driver(&port);
  return 0;
}
