// The figures are those of the makers' data sheets and manuals.
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

struct Sheet {
  std::string name;
  double kgf_cm;
  double seconds_for_60;
};

const std::vector<Sheet> futaba_sheets{{"rs305cr", 7.1, 0.11}, {"rs405cb", 48, 0.21},
                                       {"RS303MR", 6.5, 0.11}, {"rs304md", 5, 0.16},
                                       {"rs204md", 2.1, 0.19}, {"RS-406CB", 28, 0.11}};
const std::vector<Sheet> kondo_sheets{
    {"krs-2542hv", 11, 0.12},   {"KRS-2552RHV", 14, 0.14},  {"krs2572hv", 25, 0.13},
    {"krs-4031hv", 13, 0.16},   {"krs-4032hv", 19.8, 0.08}, {"krs-4033hv", 30.6, 0.12},
    {"krs-4034hv", 41.7, 0.17}, {"krs-6003rhv", 67, 0.22},  {"krs-3204", 9.3, 0.13},
    {"krs-3304", 13.9, 0.11},   {"krs-2572r2hv", 25, 0.13}, {"krs-6003r2hv", 67, 0.22},
    {"krs-3304r2", 13.9, 0.11}};

/// It must lift 95 % of the torque, and give way to 105 %.
void check_stall(TestBus& bus, double kgf_cm, const std::function<int()>& position) {
  for (const double share : {0.95, 1.05}) {
    bus.run(fmt::format("set position=0 load={}", -share * kgf_cm * 0.0980665));
    const int before = position();
    bus.advance(200ms);
    CHECK((position() > before) == (share < 1));
  }
}

}  // namespace

TEST_CASE("each Futaba model has the torque and the speed of its data sheet") {
  for (const Sheet& sheet : futaba_sheets) {
    CAPTURE(sheet.name);
    TestBus bus(sheet.name, "echo=off");
    bus.torque_on();
    bus.move(1500);
    bus.advance(100ms);
    CHECK(bus.read_word(46) == within_5_percent(60 / sheet.seconds_for_60));
    check_stall(bus, sheet.kgf_cm, [&] { return bus.read_word(42); });
  }
}

TEST_CASE("each KRS model has them too, at speed 127") {
  for (const Sheet& sheet : kondo_sheets) {
    CAPTURE(sheet.name);
    TestBus bus(sheet.name + ":1");
    bus.send("C1 02 7F");
    bus.ics_move(11500);
    bus.advance(40ms);
    const auto [from, since] = std::pair(bus.ics_move(11500), bus.rig().now());
    bus.advance(100ms);
    const int to = bus.ics_move(11500);
    CHECK((to - from) * 270.0 / 8000 / to_seconds(bus.rig().now() - since) ==
          within_5_percent(60 / sheet.seconds_for_60));
    check_stall(bus, sheet.kgf_cm, [&] { return bus.ics_move(11500); });
  }
}

TEST_CASE("a KRS-2552RHV has the EEPROM of a real one, whose owner had set the baud rate and the offset") {
  TestBus bus("krs-2552rhv,baud=1250000");
  bus.run("poke address=26 hex=01");
  CHECK(bus.peek(0, 32) ==
        "5A 78 7F 00 06 20 14 0E 2C EC 0D AC 00 00 50 14 FE 98 37 9D 64 99 F8 98 1A 03 01 DC 00 78 3C B4");
}

TEST_CASE("a small ICS damping brakes, and a large one overshoots") {
  const auto overshoot = [](const char* damping) {
    TestBus bus("ics35:1,inertia=0.02");
    bus.run(fmt::format("poke address=5 hex={}", damping));
    bus.ics_move(8500);
    double farthest = 0;
    for (int i = 0; i < 1000; ++i) {
      bus.advance(2ms);
      farthest = std::max(farthest, bus.get("position"));
    }
    return farthest - 33.75;
  };
  CHECK(overshoot("01") < 0.5);
  CHECK(overshoot("FF") > 5);
}

TEST_CASE("legal values draw no finding") {
  TestBus ics("ics35:1");
  ics.send("C1 00 " + nibbles(patched(patched(ics_factory_image, 4, "0A"), 26, "80")));
  CHECK(ics.findings().empty());
  for (const char* model : {"rs405cb", "rs301cr", "rs302cd", "rs303mr"}) {
    TestBus bus(model);
    bus.futaba("01 00 1A 02 01 FF FF");
    bus.futaba("01 00 06 01 01 0A");
    CHECK(bus.findings().empty());
  }
  TestBus rod("lj9da41");
  rod.torque_on();
  rod.move(3000);
  CHECK(rod.read_word(30) == 2500);
  CHECK(rod.findings().empty());
}

TEST_CASE("the RS301CR takes a baud rate, a save and a reboot in one packet") {
  TestBus bus("rs301cr");
  bus.send("FA AF 01 60 06 01 01 04 63");
  CHECK(bus.findings().empty());
  CHECK(bus.bus().device(0).busy().until > 900ms);
  bus.advance(1s);
  CHECK(bus.bus().device(0).baud() == 38400);
  TestBus other("rs305cr");
  other.send("FA AF 01 60 06 01 01 04 63");
  CHECK(other.findings() == "malformed-packet");
}

TEST_CASE("the RS204MD echoes, and keeps its ID while the torque is on") {
  TestBus bus("rs204md");
  CHECK(bus.futaba("01 00 24 01 01 01") == "FA AF 01 00 24 01 01 01 24");
  bus.futaba("01 00 04 01 01 05");
  CHECK(bus.get("id") == 1);
  CHECK(bus.findings() == "read-only-write?");
  bus.futaba("01 00 24 01 01 00");
  bus.futaba("01 00 04 01 01 05");
  CHECK(bus.get("id") == 5);
}

TEST_CASE("a second force-on stops the LJ9DA41 where it is") {
  TestBus bus("lj9da41");
  bus.torque_on();
  bus.move(2000, 200);
  bus.advance(1s);
  bus.torque_on();
  bus.advance(2s);
  CHECK(bus.get("position") == Near{10, 0.2});
}

TEST_CASE("a supply or a load beyond the data sheet, and an odd flash packet, draw a warning") {
  CHECK(TestBus("rs305cr,voltage=7.2").findings().empty());
  CHECK(TestBus("rs305cr,voltage=11.1").findings() == "supply-out-of-range?");
  CHECK(TestBus("krs-3304,voltage=5.9").findings() == "supply-out-of-range?");
  TestBus rod("lj9da41,load=96,voltage=9");
  CHECK(rod.findings().empty());
  rod.run("set load=97");
  rod.futaba("01 40 00 00 00");
  CHECK(rod.findings() == "load-above-rating? nonstandard-packet?");
}

TEST_CASE("a finding cites the manual of its own model") {
  for (const auto& [model, manual] :
       {std::pair("rs305cr", "RS305CR manual"), std::pair("lj9da41", "LJ9DA41 manual")}) {
    TestBus bus(model);
    bus.futaba("01 40 FF 00 00");
    bus.futaba("01 20 FF 00 00");
    CHECK(bus.rig().findings().at(0).message.find(manual) != std::string::npos);
  }
}
