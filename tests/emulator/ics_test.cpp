#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

constexpr double degrees_a_count = 270.0 / 8000;
constexpr double stall_torque = 14 * 0.0980665;

std::string image_for_id_1() { return patched(ics_factory_image, 28, "01"); }

double position_after(TestBus& bench, int goal, Duration wait) {
  bench.ics_move(goal);
  bench.advance(wait);
  return bench.get("position");
}

}  // namespace

TEST_CASE("the worked examples of the ICS3.5 reference") {
  SUBCASE("position 7500; ID 0 at 115200 keeps the top bit") {
    CHECK(TestBus("ics35:1").send("81 3A 4C") == "81 3A 4C 01 3A 4C");
    CHECK(TestBus("ics35:0").send("80 3A 4C") == "80 3A 4C 80 3A 4C");
    CHECK(TestBus("ics35:0,baud=625000").send("80 3A 4C") == "80 3A 4C 00 3A 4C");
  }
  SUBCASE("16383 is 7F 7F and stops at the pulse limit; 0 frees; the reply is from before the move") {
    TestBus bench("ics35:1");
    CHECK(bench.send("81 7F 7F") == "81 7F 7F 01 3A 4C");
    bench.advance(1s);
    CHECK(bench.ics_move(0) == Near{11500, 10});
    CHECK(bench.torque() == "off");
  }
  SUBCASE("stretch reads 30") { CHECK(TestBus("ics35:1").send("A1 01") == "A1 01 21 01 1E"); }
  SUBCASE("a temperature limit of 10 on ID 2") {
    TestBus bench("ics35:2,temperature=100");
    bench.send("82 3A 4C");
    CHECK(bench.torque() == "off");
    CHECK(bench.send("C2 04 0A") == "C2 04 0A 42 04 0A");
    CHECK(bench.torque() == "on");
  }
  SUBCASE("ID 20 is written and read") {
    TestBus bench("ics35");
    CHECK(bench.send("F4 01 01 01") == "F4 01 01 01 F4");
    CHECK(bench.send("FF 00 00 00") == "FF 00 00 00");
    bench.advance(400ms);
    bench.run("power to=cycle");
    bench.advance(500ms);
    CHECK(bench.send("FF 00 00 00") == "FF 00 00 00 F4");
  }
  SUBCASE("80 °C reads 80, and 125 °C reads 25") {
    CHECK(TestBus("ics35:1,temperature=80").ics_read(4) == 80);
    CHECK(TestBus("ics35:1,temperature=125").ics_read(4) == 25);
    CHECK(TestBus("ics35:1").ics_read(4) == 127);
  }
  SUBCASE("user offsets of 1, 127, -1 and -127") {
    for (const auto& [byte, counts] : {std::pair{"01", 1}, {"7F", 127}, {"FF", -1}, {"81", -127}}) {
      TestBus bench("ics35:1");
      bench.run(fmt::format("poke address=26 hex={}", byte));
      bench.ics_move(7500);
      CHECK(bench.get("goal") == Near{counts * degrees_a_count, 1e-6});
      bench.advance(1s);
      CHECK(bench.ics_move(7500) == Near{7500, 10});
    }
  }
  SUBCASE("the four-channel converter: all of it, and channel 3") {
    TestBus bench("ics35-generic:1", "echo=off");
    bench.run("poke address=0 hex=03FF000102340155");
    CHECK(bench.send("A1 7F 00 08") == "A1 7F 00 08 " + nibbles("03 FF 00 01 02 34 01 55"));
    CHECK(bench.send("A1 7F 04 02") == "A1 7F 04 02 00 02 03 04");
    CHECK(bench.send("A1 00 04 02").empty());  // as misprinted
  }
}

TEST_CASE("the generic device") {
  TestBus bench("ics35-generic:1");
  CHECK(bench.send("C1 7F 7E 02 0A 0B 0C 0D") == "C1 7F 7E 02 0A 0B 0C 0D C1 7F 7E 02");
  CHECK(bench.peek(126, 2) == "AB CD");
  for (const char* ignored : {"A1 7F 7F 02", "A1 7F 00 00", "81 3A 4C", "A1 01", "C1 7F 00 01 10 00"})
    CHECK(bench.send(ignored) == ignored);
  CHECK(TestBus("ics35-generic:1,reply_msb=masked").send("A1 7F 00 01") == "A1 7F 00 01 21 7F 00 01 00 00");
}

TEST_CASE("the EEPROM reads as the factory image, with FREE live") {
  TestBus bench("ics35", "echo=off");
  CHECK(bench.send("A0 00") == "20 00 " + nibbles(patched(ics_factory_image, 7, "0E")));
  bench.send("80 3A 4C");
  CHECK(bench.send("A0 00") == "20 00 " + nibbles(ics_factory_image));
}

TEST_CASE("an EEPROM write is acknowledged late, under the old ID, and is then in force") {
  TestBus bench("ics35:1", "echo=off");
  const std::string real_unit =
      "5A 78 7F 00 06 20 14 0E 2C EC 0D AC 00 01 50 14 FE 98 37 9D 64 99 F8 98 1A 03 01 DC 07 78 3C B4";
  CHECK(bench.send("C1 00 " + nibbles(real_unit)) == "41 00");
  CHECK(bench.get("time") == Near{68 * 11 / 115200.0 + 0.4001, 1e-6});
  CHECK(bench.peek(0, 32) == real_unit);
  CHECK(bench.bus().device(0).baud() == 625000);
  CHECK(bench.send("A7 01") == "27 01 3C");
}

TEST_CASE("ICS requests that are ignored") {
  TestBus bench("ics35:1", "echo=off");
  for (const std::string& request :
       {"C1 00 " + nibbles(patched(image_for_id_1(), 0, "5B")),
        "C1 00 " + patched(nibbles(image_for_id_1()), 3, "10"), std::string("A1 05"), std::string("C1 01 00"),
        std::string("C1 03 40"), std::string("A1 7F 00 01"), std::string("E5 01 01 00")}) {
    CHECK(bench.send(request).empty());
  }
  CHECK(bench.peek(0, 32) == patched(image_for_id_1(), 7, "0E"));
}

TEST_CASE("working values leave the EEPROM alone, and a power cycle reloads them after 450 ms") {
  TestBus bench("ics35:1");
  bench.send("C1 01 64");
  bench.send("C1 02 10");
  CHECK(bench.ics_read(1) == 100);
  CHECK(bench.ics_read(2) == 16);
  CHECK(bench.peek(1, 2) == "3C 7F");
  bench.run("power to=cycle");
  bench.advance(449ms);
  CHECK(bench.send("A1 01") == "A1 01");
  bench.advance(1ms);
  CHECK(bench.ics_read(1) == 30);
  CHECK(bench.ics_read(2) == 127);
}

TEST_CASE("ics36 reads its position without moving, and has the later temperature table") {
  TestBus bench("ics36:1,position=135");
  CHECK(bench.send("A1 05") == "A1 05 21 05 59 6C");
  CHECK(bench.torque() == "off");
  for (const auto& [celsius, count] :
       {std::pair{25, 116}, {50, 95}, {60, 87}, {65, 81}, {70, 75}, {80, 60}, {90, 47}, {100, 30}}) {
    bench.run(fmt::format("set temperature={}", celsius));
    CHECK(bench.ics_read(4) == count);
  }
}

TEST_CASE("the motor is the KRS-2552RHV's") {
  TestBus bench("ics35:1");
  const double from = position_after(bench, 11500, 50ms);
  bench.advance(140ms);
  CHECK(bench.get("position") - from == within_5_percent(60));
  for (const int goal : {3500, 7500, 7530, 7000}) {
    bench.ics_move(goal);
    bench.advance(1s);
    CHECK(bench.ics_move(goal) == Near{static_cast<double>(goal), 10});
  }
  for (const double share : {0.96, 1.04}) {
    bench.run(fmt::format("set load={}", share * stall_torque));
    bench.advance(2s);
    CHECK((bench.get("speed") > 0) == (share > 1));
  }
  bench.run("set load=0 position=0 jam=true");
  position_after(bench, 11500, 1s);
  CHECK(bench.get("current") == within_5_percent(1.3));
  CHECK(bench.ics_read(3) == 13);
  position_after(bench, 3500, 1s);
  CHECK(bench.ics_read(3) == 64 + 13);
}

TEST_CASE("each ICS setting does what its name says") {
  const auto outcome = [](int address, const char* value, const char* world, int goal, Duration wait) {
    TestBus bench(fmt::format("ics35:1,{}", world));
    bench.run(fmt::format("poke address={} hex={}", address, value));
    return position_after(bench, goal, wait);
  };
  const char* loaded = "load=0.5";
  const char* idle = "load=0";
  CHECK(outcome(1, "14", loaded, 7500, 2s) > 3 * outcome(1, "FE", loaded, 7500, 2s));  // stretch
  CHECK(outcome(2, "20", idle, 11500, 1s) == within_5_percent(60 / 0.14 * 32 / 127));  // speed
  CHECK(outcome(3, "00", loaded, 7500, 2s) > outcome(3, "0A", loaded, 7500, 2s));      // punch
  CHECK(outcome(4, "05", idle, 7512, 1s) == 0);                                        // dead band
  CHECK(outcome(4, "00", idle, 7512, 1s) > 0.3);
  CHECK(outcome(5, "01", idle, 7800, 40ms) < outcome(5, "FF", idle, 7800, 40ms));                  // damping
  CHECK(outcome(25, "05", idle, 11500, 20ms) > 1.5 * outcome(25, "01", idle, 11500, 20ms));        // response
  CHECK(outcome(7, "0D", idle, 9500, 1s) == Near{-2000 * degrees_a_count, 10 * degrees_a_count});  // reverse
  CHECK(outcome(8, "1F40", idle, 11500, 1s) == Near{500 * degrees_a_count, 10 * degrees_a_count});
  CHECK(outcome(10, "1B58", idle, 3500, 1s) == Near{-500 * degrees_a_count, 10 * degrees_a_count});
}

TEST_CASE("the protection timer halves a stall after 250 steps of 0.056 s, and only at speed 127") {
  for (const int speed : {127, 126}) {
    TestBus bench("ics35:1,jam=true");
    bench.send(fmt::format("C1 02 {:02X}", speed));
    position_after(bench, 11500, 13900ms);
    CHECK(bench.get("current") == within_5_percent(1.3));
    bench.advance(200ms);
    CHECK(bench.get("current") == within_5_percent(speed == 127 ? 0.65 : 1.3));
  }
}

TEST_CASE("beyond its current or temperature limit the servo goes limp, and recovers by itself") {
  TestBus bench("ics35:1,jam=true");
  bench.send("C1 03 05");
  position_after(bench, 9500, 1s);
  CHECK(bench.torque() == "off");
  bench.run("set jam=false");
  bench.advance(1s);
  CHECK(bench.ics_move(9500) == Near{9500, 10});
  bench.run("set temperature=85");
  CHECK(bench.torque() == "off");
  bench.advance(5min);
  CHECK(bench.torque() == "on");
}

TEST_CASE("in rotation mode the goal sets speed and direction; a slave obeys in silence") {
  TestBus bench("ics35:1");
  bench.run("poke address=7 hex=1C");
  for (const auto& [goal, share] : {std::pair{11500, 1.0}, {5500, -0.5}, {7500, 0.0}}) {
    position_after(bench, goal, 3s);
    CHECK(bench.get("speed") == within_5_percent(share * 60 / 0.14));
  }
  bench.run("poke address=7 hex=8C");
  CHECK(bench.send("81 4A 1C") == "81 4A 1C");
  bench.advance(1s);
  CHECK(bench.get("position") == Near{2000 * degrees_a_count, 0.34});
}
