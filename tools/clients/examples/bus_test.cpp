// A unit test with no port: make a bus, write bytes, let time pass, and read.
#include <cmath>
#include <cstdio>
#include <servosim/virtual_bus.hpp>

int main() {
  using namespace std::chrono_literals;
  servosim::VirtualBus bus("rs305cr:1");

  bus.write({0xFA, 0xAF, 0x01, 0x00, 0x24, 0x01, 0x01, 0x01, 0x24});        // torque on
  bus.write({0xFA, 0xAF, 0x01, 0x00, 0x1E, 0x02, 0x01, 0x84, 0x03, 0x9B});  // go to 90°
  bus.advance(1s);
  const bool arrived = std::abs(bus.get(1).position - 90) < 0.5;

  bus.command("set position=165");
  bus.write({0xFA, 0xAF, 0x01, 0x0F, 0x2A, 0x02, 0x00, 0x26});  // read the position
  bus.advance(5ms);
  const bool reads_5555 =
      bus.read() == std::vector<std::uint8_t>{0xFD, 0xDF, 0x01, 0x00, 0x2A, 0x02, 0x01, 0xB3, 0x15, 0x8E};

  std::printf("arrived: %d, reads 5555 in the dead zone: %d\n", arrived, reads_5555);
  return arrived && reads_5555 && bus.findings().empty() ? 0 : 1;
}
