// The expected values are worked out by hand, from statics.
#include <numbers>

#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

constexpr double stall_of_rs405cb = 48 * 0.0980665;
constexpr double radians = std::numbers::pi / 180;

}  // namespace

TEST_CASE("an arm needs its weight times the cosine of its angle, and draws current to match") {
  for (const int angle : {0, 30, 60, -45, 120}) {
    TestBus bus("rs405cb,gravity=2");
    bus.torque_on();
    bus.move(angle * 10, 100);
    bus.advance(3s);
    const double weight = 2 * std::cos(bus.get("position") * radians);
    CHECK(bus.get("position") == Near{1.0 * angle, 2});
    CHECK(bus.get("effort") == Near{weight, 1e-4});
    CHECK(bus.read_word(48) == Near{30 + 3970 * std::abs(weight) / stall_of_rs405cb, 25});
  }
}

TEST_CASE("a limp arm hangs down, as far as friction lets it") {
  for (const double friction : {0.0, 0.5}) {
    TestBus bus(fmt::format("rs405cb,gravity=1,friction={}", friction));
    bus.advance(60s);
    // It can rest wherever friction holds its weight.
    const double own_friction = 0.0055 * stall_of_rs405cb;
    CHECK(bus.get("position") == Near{-90, std::asin(friction + own_friction) / radians});
    CHECK(bus.get("speed") == 0);
    CHECK(bus.get("effort") == 0);
  }
}

TEST_CASE("a spring balances a load, also beyond half a turn, and the motor's stall") {
  TestBus limp("ics35:1,spring=0.01,load=0.5");
  limp.advance(60s);
  CHECK(limp.get("position") == Near{50, 1});
  limp.run("set load=2");
  limp.advance(60s);
  CHECK(limp.get("position") == Near{200 - 360, 1});

  TestBus driven("rs405cb,spring=0.1");
  driven.torque_on();
  driven.move(1500);
  driven.advance(5s);
  CHECK(driven.get("position") == Near{stall_of_rs405cb / 0.1, 0.5});
  CHECK(driven.get("effort") == Near{stall_of_rs405cb, 0.05});
}

TEST_CASE("friction slows a motor along its straight line") {
  TestBus bus(fmt::format("rs405cb,friction={}", stall_of_rs405cb / 2));
  bus.torque_on();
  bus.move(1500);
  bus.advance(500ms);
  CHECK(bus.get("speed") == within_5_percent(60 / 0.21 / 2));
  CHECK(bus.get("effort") == Near{stall_of_rs405cb / 2, 1e-3});
}

TEST_CASE("a servo stalls at a stop, overheats there, and a stop can be taken away") {
  for (const int sign : {1, -1}) {
    TestBus bus("rs405cb,min_stop=-20,max_stop=20");
    bus.torque_on();
    bus.move(900 * sign);
    bus.advance(1s);
    CHECK(bus.get("position") == 20 * sign);
    CHECK(bus.get("effort") == Near{stall_of_rs405cb * sign, 1e-3});
    CHECK(bus.read_word(48) == 4000);
    bus.run("set min_stop=none max_stop=null");
    bus.advance(1s);
    CHECK(bus.get("position") == Near{90.0 * sign, 0.2});
    bus.run("set min_stop=-5 max_stop=5");
    CHECK(bus.get("position") == 5 * sign);
    bus.advance(300s);
    CHECK(bus.torque() == "off");
  }
  TestBus bus("lj9da41,max_stop=10");
  CHECK(bus.refusal(R"({"do":"set","min_stop":11})").starts_with("'min_stop' 11 is above 'max_stop' 10"));
  CHECK(bus.refusal(R"({"do":"set","max_stop":27})").starts_with("'max_stop' must be within ±26mm"));
}

TEST_CASE("a rod lifts its weight at any position") {
  TestBus bus("lj9da41,gravity=50");
  bus.torque_on();
  bus.move(2000);
  bus.advance(2s);
  CHECK(bus.get("effort") == Near{50, 1e-3});
}

TEST_CASE("with the torque off, energy never grows") {
  Random random(7);
  for (int trial = 0; trial < 60; ++trial) {
    const auto size = [&] { return random.chance(0.3) ? 0 : std::pow(10, random.between(-30, 15) / 10.0); };
    const double gravity = size();
    const double spring = size() / 50;
    const double inertia = size() / 100;
    TestBus bus(fmt::format("rs405cb,gravity={},spring={},inertia={},position={},min_stop=-170,max_stop=170",
                            gravity, spring, inertia, random.between(-170, 170)));
    // Its own inertia gives a time constant of 4 ms.
    const double whole_inertia = inertia + 0.004 * stall_of_rs405cb / (60 / 0.21 * radians);
    const auto energy = [&] {
      const ServoStatus now = bus.bus().device(0).status().value_or(ServoStatus{});
      return gravity * std::sin(now.position * radians) + spring * radians * now.position * now.position / 2 +
             whole_inertia * std::pow(now.speed * radians, 2) / 2;
    };
    for (int step = 0; step < 1500; ++step) {
      const double before = energy();
      bus.advance(1ms);
      REQUIRE(energy() <= before + 1e-9);
    }
  }
}

TEST_CASE("with a mechanism, many small advances equal one large one") {
  const auto outcome = [](int parts) {
    TestBus bus("krs-4034hv:1,gravity=1,spring=0.002,friction=0.1,inertia=0.01,max_stop=70");
    for (const int goal : {10500, 6000, 0}) {
      bus.ics_move(goal);
      for (int i = 0; i < parts; ++i) bus.advance(Duration(21s) / parts);
    }
    return bus.run("get");
  };
  CHECK(outcome(1) == outcome(30000));
}
