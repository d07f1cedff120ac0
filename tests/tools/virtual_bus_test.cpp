#include <doctest/doctest.h>

#include <servosim/virtual_bus.hpp>

using namespace std::chrono_literals;
using servosim::VirtualBus;

TEST_CASE("a read takes the wire time by the manual, or its time-out") {
  VirtualBus bus("ics35:1");
  bus.write({0xA1, 0x01});
  std::vector<std::uint8_t> heard(5);
  CHECK(bus.read(heard.data(), 5, 1s) == 5);
  CHECK(heard == std::vector<std::uint8_t>{0xA1, 0x01, 0x21, 0x01, 0x1E});
  // Five bytes of 11 bits at 115200 baud, and 100 µs between request and reply.
  CHECK(bus.now() / 1us == 577);
  CHECK(bus.read(heard.data(), 1, 1s) == 0);
  CHECK(bus.now() / 1us == 1'000'577);
}

TEST_CASE("the library tells of mistakes, in the host and in its own use") {
  VirtualBus bus("ics35:1,name=knee ics35:2", "echo=off seed=3");
  std::string trace;
  bus.trace([&](const std::string& line) { trace += line; });
  bus.set_line(115200);
  bus.write({0xA1, 0x01});
  bus.settle();
  CHECK(bus.available() == 0);
  CHECK(bus.findings().at(0).rule == "parity-mismatch");
  CHECK(trace.find("read stretch") != std::string::npos);

  CHECK(bus.command(R"({"do":"set","device":"knee","position":30})") == R"({"ok":true})");
  CHECK(bus.get("knee").position == 30);
  CHECK_THROWS_WITH(bus.command("set laod=1"), "unknown set field 'laod'; did you mean 'load'?");
  CHECK_THROWS_AS(bus.get(), std::runtime_error);
  CHECK_THROWS_AS(bus.set_line(0), std::runtime_error);
  CHECK_THROWS_AS(bus.advance(-1s), std::runtime_error);
  for (int i = 0; i < 100; ++i) bus.advance(10'000h);
  CHECK_THROWS_WITH(bus.advance(1s), "the bus's clock ends at a million hours");
  CHECK_THROWS_AS(VirtualBus("rs305cr", "link=/tmp/port"), std::runtime_error);
}
