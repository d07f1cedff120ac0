#include "tests/rig.hpp"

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

void stall(Rig& rig) {
  rig.run("set jam=true");
  rig.torque_on();
  rig.move(1000);
}

}  // namespace

TEST_CASE("speed and currents are the data sheets', and speed scales with the supply") {
  for (const DataSheet& sheet : sheets) {
    for (const double supply : {1.0, 0.75}) {
      CAPTURE(sheet.model);
      Rig rig(fmt::format("{},voltage={}", sheet.model, sheet.volts * supply));
      rig.torque_on();
      CHECK(rig.get("current") == within_5_percent(sheet.rest_amperes));
      rig.move(sheet.limit);
      rig.advance(50ms);
      const double from = rig.get("position");
      rig.advance(100ms);
      CHECK((rig.get("position") - from) / 0.1 == within_5_percent(sheet.speed * supply));
      if (supply == 1) CHECK(rig.get("current") == within_5_percent(sheet.running_amperes));
    }
    Rig rig(sheet.model);
    stall(rig);
    rig.advance(1s);
    CHECK(rig.get("current") == within_5_percent(sheet.stalled_amperes));
  }
}

TEST_CASE("the stall torque is the data sheet's, times the supply and max torque") {
  for (const DataSheet& sheet : sheets) {
    for (const auto& [supply, percent] : {std::pair{1.0, 100}, {0.75, 100}, {1.0, 50}}) {
      for (const double share : {0.96, 1.04}) {
        CAPTURE(sheet.model);
        Rig rig(fmt::format("{},voltage={}", sheet.model, sheet.volts * supply));
        rig.futaba(fmt::format("01 00 23 02 01 {:02X} 01", percent));
        rig.run(fmt::format("set load={}", sheet.stall * supply * percent / 100 * share));
        rig.advance(2s);
        CHECK((rig.get("speed") > 0) == (share > 1));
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
      Rig rig(sheet.model);
      rig.torque_on();
      rig.move(-sheet.limit * 8 / 10, time);
      rig.advance(time * 5ms);
      CHECK(rig.get("position") == Near{distance / 2, sheet.count == 0.1 ? 1 : 0.3});
      rig.advance(time * 5ms + 300ms);
      const double rest = rig.get("position");
      CHECK(rest == Near{distance, sheet.margin + sheet.count});
      rig.advance(1s);
      CHECK(rig.get("position") == rest);
      CHECK(rig.get("current") == within_5_percent(sheet.rest_amperes));
    }
  }
}

TEST_CASE("flat-out moves of any length end within the margin, and do not hunt") {
  for (const DataSheet& sheet : sheets) {
    Rig rig(sheet.model);
    rig.torque_on();
    for (const int goal : {3, 20, -7, 100, 1400, -1400, -1390}) {
      rig.move(goal);
      rig.advance(1300ms);
      CHECK(rig.get("position") == Near{goal * sheet.count, sheet.margin + sheet.count});
      CHECK(rig.get("speed") == 0);
    }
  }
}

TEST_CASE("a flat-out move heads for its goal at once, also after a jam") {
  Rig rig("rs305cr");
  stall(rig);
  rig.advance(1s);
  rig.move(-100);
  rig.run("set jam=false");
  rig.advance(10ms);
  CHECK(rig.get("position") < 0);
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
      Rig rig(sheets[curve.sheet].model);
      rig.futaba(fmt::format("01 00 18 06 01 {}", curve.registers));
      rig.torque_on();
      rig.run(fmt::format("set load={}", share * sheets[curve.sheet].stall));
      rig.advance(3s);
      // A push towards plus is resisted by the drive towards minus.
      const double slope = share > 0 ? curve.minus_slope : curve.plus_slope;
      const double rise = std::max(std::abs(share) - curve.punch, 0.0) / (1 - curve.punch);
      const double expected = (share > 0 ? curve.minus_margin : curve.plus_margin) + slope * rise;
      CHECK(rig.get("position") == Near{std::copysign(expected, share), 0.01 * slope + 0.001});
      CHECK(rig.get("speed") == 0);
    }
  }
}

TEST_CASE("a jammed servo raises its alarm, trips, and stays tripped until rebooted") {
  for (const DataSheet& sheet : sheets) {
    CAPTURE(sheet.model);
    Rig rig(sheet.model);
    stall(rig);
    const auto heat_until = [&](int bit) {
      while ((rig.reply_flags() & bit) == 0 && rig.bus().now() < 10min) rig.advance(100ms);
    };
    heat_until(0x20);
    CHECK(rig.read_word(50) == sheet.alarm);
    CHECK(rig.torque() == "on");
    heat_until(0x80);
    CHECK(rig.read_word(50) == sheet.trip);
    CHECK(rig.get("time") == Near{180, 120});
    if (sheet.trip == 80) CHECK(rig.get("winding_temperature") == Near{130, 10});
    CHECK(rig.torque() == sheet.tripped);

    rig.futaba("01 20 FF 00 00");
    rig.advance(30ms);
    CHECK(rig.reply_flags() == 0xA0);
    rig.advance(1h);
    rig.torque_on();
    CHECK(rig.torque() == sheet.tripped);
    CHECK(rig.reply_flags() == 0x80);
    rig.futaba("01 20 FF 00 00");
    rig.advance(30ms);
    rig.torque_on();
    CHECK(rig.torque() == "on");
    CHECK(rig.reply_flags() == 0);
  }
  CHECK(Rig("rs305cr,overheat=off,temperature=80").torque() == "off");
  CHECK(Rig("rs405cb,overheat=brake,temperature=60").torque() == "brake");
}

TEST_CASE("an unloaded servo that sweeps for ever stays below its alarm") {
  for (const DataSheet& sheet : sheets) {
    Rig rig(sheet.model);
    rig.torque_on();
    const auto sweep =
        std::chrono::milliseconds(static_cast<int>(2000 * sheet.limit * sheet.count / sheet.speed));
    for (int sign = 1; rig.bus().now() < 30min; sign = -sign) {
      rig.move(sign * sheet.limit);
      rig.advance(sweep);
    }
    CHECK(rig.get("temperature") > 25);
    CHECK(rig.reply_flags() == 0);
  }
}

TEST_CASE("a load turns the shaft through the dead zone, which drops the torque") {
  Rig rig("rs305cr,position=140");
  rig.torque_on();
  rig.run("set load=0.75");
  while (rig.get("position") > 0 && rig.bus().now() < 5s) rig.advance(1ms);
  CHECK(rig.get("position") < -160);
  CHECK(rig.torque() == "off");
  rig.run("set load=0 position=-160");
  rig.futaba("01 00 24 01 01 02");
  CHECK(rig.torque() == "off");
  rig.run("set position=-159.9");
  rig.torque_on();
  rig.advance(1s);
  CHECK(rig.torque() == "on");
  CHECK(rig.read_word(42) == -1599);
}

TEST_CASE("the rod stops at 26 mm, reads in steps of 2, and takes no torque at a limit") {
  Rig rig("lj9da41,load=-100");
  rig.advance(2s);
  CHECK(rig.get("position") == -26);
  rig.run("set load=0 position=25");
  rig.torque_on();
  CHECK(rig.torque() == "off");
  rig.run("set position=1.234");
  rig.torque_on();
  CHECK(rig.torque() == "on");
  CHECK(rig.read_word(42) == 124);
}

TEST_CASE("a goal moves nothing unless the torque was on before") {
  Rig rig("rs305cr,position=20");
  rig.move(900);
  rig.futaba("01 00 1E 07 01 84 03 00 00 00 64 01");
  rig.advance(1s);
  CHECK(rig.get("position") == 20);
  CHECK(rig.read_word(30) == 200);
  rig.move(900, 100);
  rig.advance(500ms);
  rig.torque_on();
  rig.advance(1s);
  CHECK(rig.get("position") == Near{90, 0.3});
}

TEST_CASE("reverse swings the shaft across and leaves the goal register alone") {
  Rig rig("rs305cr,position=40");
  rig.torque_on();
  rig.futaba("01 00 05 01 01 01");
  rig.advance(50ms);
  CHECK(rig.get("speed") < 0);
  CHECK(rig.read_word(46) > 0);
  rig.advance(1s);
  CHECK(rig.get("position") == Near{-40, 0.3});
  CHECK(rig.read_word(30) == 400);
}

TEST_CASE("the brake slows a load that spins a free shaft") {
  Rig free("rs405cb,load=0.5");
  Rig braked("rs405cb,load=0.5");
  braked.futaba("01 00 24 01 01 02");
  free.advance(200ms);
  braked.advance(200ms);
  CHECK(braked.get("speed") > 0);
  CHECK(braked.get("speed") < free.get("speed") / 10);
}

TEST_CASE("inertia obeys Newton, and the damper calms the swing") {
  Rig mass("lj9da41,inertia=10000,load=100");
  mass.advance(1s);
  CHECK(mass.get("speed") == within_5_percent(1000 * 100.0 / 10000));

  const auto overshoot = [](const char* damper) {
    Rig rig("rs405cb,inertia=0.03");
    rig.futaba(fmt::format("01 00 14 01 01 {}", damper));
    rig.torque_on();
    rig.move(300);
    double highest = 0;
    for (int i = 0; i < 1000; ++i) {
      rig.advance(1ms);
      highest = std::max(highest, rig.get("position"));
    }
    return highest - 30;
  };
  CHECK(overshoot("00") > 0.5);
  CHECK(overshoot("FF") < overshoot("00") / 2);
}
