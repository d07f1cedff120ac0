#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

struct DataSheet {
  const char* model;
  double count;  ///< degrees or mm
  int limit;
  double margin;
  double stall;
  double speed;
  double volts;
  double rest_amperes;
  double running_amperes;
  double stalled_amperes;
  int alarm;
  int trip;
  const char* tripped;
};

constexpr std::array<DataSheet, 3> sheets{{
    {"rs305cr", 0.1, 1500, 0.2, 7.1 * 0.0980665, 60 / 0.11, 7.4, 0.04, 0.11, 1, 70, 80, "brake"},
    {"rs405cb", 0.1, 1500, 0.1, 48 * 0.0980665, 60 / 0.21, 11.1, 0.03, 0.21, 4, 40, 60, "off"},
    {"lj9da41", 0.01, 2500, 0.08, 480, 105, 14.8, 0.07, 0.26, 6, 75, 85, "off"},
}};

void stall(TestBus& bench) {
  bench.run("set jam=true");
  bench.torque_on();
  bench.move(1000);
}

}  // namespace

TEST_CASE("speed and currents are the data sheets', and speed scales with the supply") {
  for (const DataSheet& sheet : sheets) {
    for (const double supply : {1.0, 0.75}) {
      CAPTURE(sheet.model);
      TestBus bench(fmt::format("{},voltage={}", sheet.model, sheet.volts * supply));
      bench.torque_on();
      CHECK(bench.get("current") == within_5_percent(sheet.rest_amperes));
      bench.move(sheet.limit);
      bench.advance(50ms);
      const double from = bench.get("position");
      bench.advance(100ms);
      CHECK((bench.get("position") - from) / 0.1 == within_5_percent(sheet.speed * supply));
      if (supply == 1) CHECK(bench.get("current") == within_5_percent(sheet.running_amperes));
    }
    TestBus bench(sheet.model);
    stall(bench);
    bench.advance(1s);
    CHECK(bench.get("current") == within_5_percent(sheet.stalled_amperes));
  }
}

TEST_CASE("the stall torque is the data sheet's, times the supply and max torque") {
  for (const DataSheet& sheet : sheets) {
    for (const auto& [supply, percent] : {std::pair{1.0, 100}, {0.75, 100}, {1.0, 50}}) {
      for (const double share : {0.96, 1.04}) {
        CAPTURE(sheet.model);
        TestBus bench(fmt::format("{},voltage={}", sheet.model, sheet.volts * supply));
        bench.futaba(fmt::format("01 00 23 02 01 {:02X} 01", percent));
        bench.run(fmt::format("set load={}", sheet.stall * supply * percent / 100 * share));
        bench.advance(2s);
        CHECK((bench.get("speed") > 0) == (share > 1));
      }
    }
  }
}

TEST_CASE("a timed move keeps to its line, and comes to rest within the margin") {
  for (const DataSheet& sheet : sheets) {
    const double distance = -0.8 * sheet.limit * sheet.count;
    for (const double share_of_top_speed : {0.5, 0.2, 0.01}) {
      CAPTURE(sheet.model);
      CAPTURE(share_of_top_speed);
      const int time = static_cast<int>(std::ceil(-distance / (sheet.speed * share_of_top_speed) * 100));
      TestBus bench(sheet.model);
      bench.torque_on();
      bench.move(-sheet.limit * 8 / 10, time);
      bench.advance(time * 5ms);
      CHECK(bench.get("position") == Near{distance / 2, sheet.count == 0.1 ? 1 : 0.3});
      bench.advance(time * 5ms + 300ms);
      const double rest = bench.get("position");
      CHECK(rest == Near{distance, sheet.margin + sheet.count});
      bench.advance(1s);
      CHECK(bench.get("position") == rest);
      CHECK(bench.get("current") == within_5_percent(sheet.rest_amperes));
    }
  }
}

TEST_CASE("flat-out moves of any length end within the margin, and do not hunt") {
  for (const DataSheet& sheet : sheets) {
    TestBus bench(sheet.model);
    bench.torque_on();
    for (const int goal : {3, 20, -7, 100, 1400, -1400, -1390}) {
      bench.move(goal);
      bench.advance(1300ms);
      CHECK(bench.get("position") == Near{goal * sheet.count, sheet.margin + sheet.count});
      CHECK(bench.get("speed") == 0);
    }
  }
}

TEST_CASE("a flat-out move heads for its goal at once, also after a jam") {
  TestBus bench("rs305cr");
  stall(bench);
  bench.advance(1s);
  bench.move(-100);
  bench.run("set jam=false");
  bench.advance(10ms);
  CHECK(bench.get("position") < 0);
}

TEST_CASE("a load deflects the shaft as the compliance curve says") {
  struct Curve {
    std::size_t sheet;
    const char* registers;
    double plus_margin, minus_margin, plus_slope, minus_slope, punch;
  };
  for (const Curve& curve : {Curve{0, "02 02 0A 0A B4 00", 0.2, 0.2, 10, 10, 0.018},
                             {0, "14 0A 28 14 D0 07", 2, 1, 40, 20, 0.2},
                             {1, "01 01 04 04 14 05", 0.1, 0.1, 4, 4, 0.13},
                             {2, "08 08 00 00 C4 09", 0.08, 0.08, 0, 0, 0.052},
                             {2, "08 08 32 32 C4 09", 0.08, 0.08, 5, 5, 0.052}}) {
    for (const double share : {0.1, 0.5, -0.3, -0.8}) {
      CAPTURE(curve.registers);
      CAPTURE(share);
      TestBus bench(sheets[curve.sheet].model);
      bench.futaba(fmt::format("01 00 18 06 01 {}", curve.registers));
      bench.torque_on();
      bench.run(fmt::format("set load={}", share * sheets[curve.sheet].stall));
      bench.advance(3s);
      // A push towards plus is resisted by the drive towards minus.
      const double slope = share > 0 ? curve.minus_slope : curve.plus_slope;
      const double rise = std::max(std::abs(share) - curve.punch, 0.0) / (1 - curve.punch);
      const double expected = (share > 0 ? curve.minus_margin : curve.plus_margin) + slope * rise;
      CHECK(bench.get("position") == Near{std::copysign(expected, share), 0.01 * slope + 0.001});
      CHECK(bench.get("speed") == 0);
    }
  }
}

TEST_CASE("a jammed servo raises its alarm, trips, and stays tripped until rebooted") {
  for (const DataSheet& sheet : sheets) {
    CAPTURE(sheet.model);
    TestBus bench(sheet.model);
    stall(bench);
    const auto heat_until = [&](int bit) {
      while ((bench.reply_flags() & bit) == 0 && bench.bus().now() < 10min) bench.advance(100ms);
    };
    heat_until(0x20);
    CHECK(bench.read_word(50) == sheet.alarm);
    CHECK(bench.torque() == "on");
    heat_until(0x80);
    CHECK(bench.read_word(50) == sheet.trip);
    CHECK(bench.get("time") == Near{180, 120});
    if (sheet.trip == 80) CHECK(bench.get("winding_temperature") == Near{130, 10});
    CHECK(bench.torque() == sheet.tripped);

    bench.futaba("01 20 FF 00 00");
    bench.advance(30ms);
    CHECK(bench.reply_flags() == 0xA0);
    bench.advance(1h);
    bench.torque_on();
    CHECK(bench.torque() == sheet.tripped);
    CHECK(bench.reply_flags() == 0x80);
    bench.futaba("01 20 FF 00 00");
    bench.advance(30ms);
    bench.torque_on();
    CHECK(bench.torque() == "on");
    CHECK(bench.reply_flags() == 0);
  }
  CHECK(TestBus("rs305cr,overheat=off,temperature=80").torque() == "off");
  CHECK(TestBus("rs405cb,overheat=brake,temperature=60").torque() == "brake");
}

TEST_CASE("an unloaded servo that sweeps for ever stays below its alarm") {
  for (const DataSheet& sheet : sheets) {
    TestBus bench(sheet.model);
    bench.torque_on();
    const auto sweep =
        std::chrono::milliseconds(static_cast<int>(2000 * sheet.limit * sheet.count / sheet.speed));
    for (int sign = 1; bench.bus().now() < 30min; sign = -sign) {
      bench.move(sign * sheet.limit);
      bench.advance(sweep);
    }
    CHECK(bench.get("temperature") > 25);
    CHECK(bench.reply_flags() == 0);
  }
}

TEST_CASE("a load turns the shaft through the dead zone, which drops the torque") {
  TestBus bench("rs305cr,position=140");
  bench.torque_on();
  bench.run("set load=0.75");
  while (bench.get("position") > 0 && bench.bus().now() < 5s) bench.advance(1ms);
  CHECK(bench.get("position") < -160);
  CHECK(bench.torque() == "off");
  bench.run("set load=0 position=-160");
  bench.futaba("01 00 24 01 01 02");
  CHECK(bench.torque() == "off");
  bench.run("set position=-159.9");
  bench.torque_on();
  bench.advance(1s);
  CHECK(bench.torque() == "on");
  CHECK(bench.read_word(42) == -1599);
}

TEST_CASE("the rod stops at 26 mm, reads in steps of 2, and takes no torque at a limit") {
  TestBus bench("lj9da41,load=-100");
  bench.advance(2s);
  CHECK(bench.get("position") == -26);
  bench.run("set load=0 position=25");
  bench.torque_on();
  CHECK(bench.torque() == "off");
  bench.run("set position=1.234");
  bench.torque_on();
  CHECK(bench.torque() == "on");
  CHECK(bench.read_word(42) == 124);
}

TEST_CASE("a goal moves nothing unless the torque was on before") {
  TestBus bench("rs305cr,position=20");
  bench.move(900);
  bench.futaba("01 00 1E 07 01 84 03 00 00 00 64 01");
  bench.advance(1s);
  CHECK(bench.get("position") == 20);
  CHECK(bench.read_word(30) == 200);
  bench.move(900, 100);
  bench.advance(500ms);
  bench.torque_on();
  bench.advance(1s);
  CHECK(bench.get("position") == Near{90, 0.3});
}

TEST_CASE("reverse swings the shaft across and leaves the goal register alone") {
  TestBus bench("rs305cr,position=40");
  bench.torque_on();
  bench.futaba("01 00 05 01 01 01");
  bench.advance(50ms);
  CHECK(bench.get("speed") < 0);
  CHECK(bench.read_word(46) > 0);
  bench.advance(1s);
  CHECK(bench.get("position") == Near{-40, 0.3});
  CHECK(bench.read_word(30) == 400);
}

TEST_CASE("the brake slows a load that spins a free shaft") {
  TestBus free("rs405cb,load=0.5");
  TestBus braked("rs405cb,load=0.5");
  braked.futaba("01 00 24 01 01 02");
  free.advance(200ms);
  braked.advance(200ms);
  CHECK(braked.get("speed") > 0);
  CHECK(braked.get("speed") < free.get("speed") / 10);
}

TEST_CASE("inertia obeys Newton, and the damper calms the swing") {
  TestBus mass("lj9da41,inertia=10000,load=100");
  mass.advance(1s);
  CHECK(mass.get("speed") == within_5_percent(1000 * 100.0 / 10000));

  const auto overshoot = [](const char* damper) {
    TestBus bench("rs405cb,inertia=0.03");
    bench.futaba(fmt::format("01 00 14 01 01 {}", damper));
    bench.torque_on();
    bench.move(300);
    double highest = 0;
    for (int i = 0; i < 1000; ++i) {
      bench.advance(1ms);
      highest = std::max(highest, bench.get("position"));
    }
    return highest - 30;
  };
  CHECK(overshoot("00") > 0.5);
  CHECK(overshoot("FF") < overshoot("00") / 2);
}
