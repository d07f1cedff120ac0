#include <rapidcheck.h>

#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

/// The manual's figure 4.1, as a share of the stall torque.
struct ComplianceFigure {
  double margin;
  double slope;
  double punch;
  double most;

  double at(double distance) const {
    if (distance <= margin) return 0;
    return std::min(most, distance >= margin + slope ? 1 : punch + (1 - punch) * (distance - margin) / slope);
  }
};

constexpr double rs305cr_stall_torque = 7.1 * 0.0980665;

}  // namespace

TEST_CASE(
    "the torque of a held shaft is never above the curve for its distance to the goal, and ends on it") {
  CHECK(rc::check([](std::uint64_t seed) {
    Random random(seed);
    TestBus bench("rs305cr,jam=true", "pacing=off");
    const int margin = random.between(0, 255);
    const int slope = random.between(0, 150);
    const int punch = random.between(0, 10'000);
    const int most = random.between(1, 100);
    bench.futaba(fmt::format("01 00 18 04 01 {0:02X} {0:02X} {1:02X} {1:02X}", margin, slope));
    bench.write_word(28, punch);
    bench.futaba(fmt::format("01 00 23 01 01 {:02X}", most));
    bench.torque_on();
    const ComplianceFigure figure{margin / 10.0, slope * 1.0, punch / 1e4, most / 100.0};
    for (int move = 0; move < 3; ++move) {
      const int goal = random.between(-1500, 1500) / (random.chance(0.5) ? 1 : 5);
      const int time = random.chance(0.3) ? 0 : random.between(1, 60);
      const double curve = figure.at(std::abs(goal) / 10.0) * rs305cr_stall_torque;
      bench.move(goal, time);
      for (int step = 0; step < 700; ++step) {
        bench.advance(1ms);
        RC_ASSERT(std::abs(bench.get("effort")) <= curve + 1e-5);
      }
      // The gears' friction hides less than that.
      RC_ASSERT(std::abs(std::abs(bench.get("effort")) - curve) < 1e-3);
    }
  }));
}

TEST_CASE("with the factory's settings, a timed move arrives on time") {
  for (const char* model : {"rs305cr", "rs302cd", "rs304md", "rs405cb", "rs204md"}) {
    for (const auto& [goal, time] : {std::pair(900, 100), std::pair(-600, 30), std::pair(50, 200)}) {
      const std::string move = fmt::format("{} to {}", model, goal);
      INFO(move);
      TestBus bench(model, "pacing=off echo=off");
      bench.torque_on();
      bench.move(goal, time);
      bench.advance(time * 10ms + 10ms);
      CHECK(bench.get("position") == Near{goal / 10.0, 0.5});
      bench.advance(1s);
      CHECK(bench.read_word(44) == Near{time + 0.5, 0.5});
    }
  }
}

TEST_CASE("a wide margin ends a move early, and a wide slope ends it late") {
  for (const int time : {0, 50}) {
    TestBus margin("rs305cr", "pacing=off");
    TestBus slope("rs305cr", "pacing=off");
    margin.futaba("01 00 18 02 01 FF FF");
    slope.futaba("01 00 1A 02 01 96 96");
    for (TestBus* bench : {&margin, &slope}) {
      bench->torque_on();
      bench->move(900, time);
      bench->advance(500ms);
    }
    CHECK(margin.get("position") == Near{90 - 25.5 + 1.5, 1.5});
    CHECK(slope.get("position") < 85);
    slope.advance(5s);
    CHECK(slope.get("position") == Near{90, 0.25});
  }
}

TEST_CASE("a timed move starts where the shaft is, after it was held") {
  TestBus bench("rs305cr,jam=true", "pacing=off");
  bench.torque_on();
  bench.move(900, 0);
  bench.advance(1s);
  bench.run("set jam=false");
  bench.move(-600, 100);
  bench.advance(500ms);
  CHECK(bench.get("position") == Near{-30, 1});
}
