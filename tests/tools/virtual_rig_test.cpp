#include "servosim/virtual_rig.hpp"

#include <doctest/doctest.h>

using namespace std::chrono_literals;

TEST_CASE("the buses of a virtual rig share one clock, and keep their own devices and findings") {
  servosim::VirtualRig rig(R"({"buses": [{"name": "hand", "devices": ["rs405cb:1"], "as": "/dev/ttyUSB0"},
                                         {"name": "legs", "devices": ["ics35:1"], "pacing": "wire"}]})");
  CHECK(rig.buses() == std::vector<std::string>{"hand", "legs"});
  rig.bus("legs").write({0xA1, 0x01});
  rig.bus("hand").write({0xFA, 0xAF, 0x01, 0x00, 0x24, 0x01, 0x01, 0x01, 0x00});
  rig.bus("hand").advance(10ms);
  CHECK(rig.now() == 10ms);
  CHECK(rig.bus("legs").read() == std::vector<std::uint8_t>{0xA1, 0x01, 0x21, 0x01, 0x1E});
  CHECK(rig.findings().at(0).bus == "hand");
  CHECK(rig.bus("legs").findings().empty());

  rig.command("set position=10");
  rig.bus("legs").command("set position=20");
  CHECK(rig.bus("hand").get(1).position == 10);
  CHECK(rig.bus("legs").get().position == 20);
  CHECK_THROWS_WITH(rig.command("get 1"), doctest::Contains("hand, legs"));
  CHECK_THROWS_WITH(rig.bus("lgs"), doctest::Contains("did you mean 'legs'"));
  CHECK_THROWS_WITH(servosim::VirtualRig::from_file("/no/such/rig"), doctest::Contains("cannot read"));
}
