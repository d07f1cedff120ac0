#include <rapidcheck.h>

#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

void move_all(TestBus& bench, int goal, int time) {
  bench.futaba("FF 00 24 01 01 01");
  bench.futaba(fmt::format("FF 00 1E 04 01 {:02X} {:02X} {:02X} 00", goal & 0xFF, goal >> 8 & 0xFF, time));
}

std::string exact_state(TestBus& bench) {
  std::vector<std::string> lines;
  for (std::size_t i = 0; i < bench.bus().size(); ++i) {
    const Device& device = bench.bus().device(i);
    const ServoStatus status = device.status().value_or(ServoStatus{});
    lines.push_back(fmt::format("{} {:a} {:a} {:a} {:a}", device.id(), device.voltage(), status.position,
                                status.current, status.temperature));
  }
  std::ranges::sort(lines);
  for (const Finding& finding : bench.rig().findings())
    lines.push_back(fmt::format("{} {}", finding.rule->name, finding.time.count()));
  return joined({lines.begin(), lines.end()});
}

}  // namespace

TEST_CASE("each device gets its voltage, less the resistance times the current of them all") {
  // Two stalled motors of 7.4 V / 0.96 A, beside 0.04 A for each of three boards.
  TestBus bench("rs305cr:1-2,jam=true rs305cr:3", "supply-resistance=0.5");
  move_all(bench, 900, 0);
  bench.advance(2s);
  const double volts = (7.4 - 0.5 * 0.12) / (1 + 0.5 * 2 * 0.96 / 7.4);
  CHECK(bench.get("voltage", 2) == Near{volts, 0.005});
  CHECK(bench.read_word(52, 3) == Near{volts * 100, 1});
  CHECK(bench.findings() == "supply-out-of-range?");
}

TEST_CASE("a deep sag resets the servos once, and the finding says why") {
  TestBus bench("rs305cr:1-8,jam=true", "supply-resistance=2");
  move_all(bench, 900, 0);
  bench.advance(5s);
  CHECK(bench.torque(7) == "off");
  CHECK(bench.get("voltage") == Near{7.4 - 2 * 8 * 0.04, 0.001});
  const std::vector<Finding> findings = bench.rig().findings();
  const auto found = std::ranges::find(findings, &rule::brown_out, &Finding::rule);
  REQUIRE(found != findings.end());
  CHECK(found->count == 8);
  CHECK(found->message.find("supply resistance of 2 ohms") != std::string::npos);
}

TEST_CASE("with sag, neither the order of the devices nor the cutting of time changes the result") {
  CHECK(rc::check([](std::uint64_t seed) {
    Random random(seed);
    std::vector<std::string> devices;
    for (int id = 1; id <= 5; ++id)
      devices.push_back(fmt::format("{}:{},voltage=7.4,brownout=4,jam={},load={}",
                                    random.chance(0.5) ? "rs305cr" : "rs405cb", id, random.chance(0.3),
                                    random.between(-3, 3) / 10.0));
    const std::string options =
        fmt::format("pacing=off supply-resistance={}", random.between(1, 100) / 100.0);
    TestBus whole(joined({devices.begin(), devices.end()}, " "), options);
    TestBus cut(joined({devices.rbegin(), devices.rend()}, " "), options);
    for (int round = 0; round < 4; ++round) {
      const int goal = random.between(-1000, 1000);
      const int time = random.between(0, 50);
      const int microseconds = random.between(1, 700'000);
      for (TestBus* bench : {&whole, &cut}) move_all(*bench, goal, time);
      whole.advance(microseconds * 1us);
      for (int left = microseconds; left > 0;) {
        const int piece = random.between(1, std::min(left, 30'000));
        cut.advance(piece * 1us);
        cut.get("position", random.between(0, 4));
        left -= piece;
      }
    }
    RC_ASSERT(exact_state(cut) == exact_state(whole));
  }));
}

TEST_CASE("the voltage never oscillates by itself") {
  CHECK(rc::check([](std::uint64_t seed) {
    Random random(seed);
    const double ohms = std::pow(10, random.between(-20, 25) / 10.0);
    const bool is_jammed = random.chance(0.5);
    TestBus bench(fmt::format("rs305cr:1-{},jam={},load={},brownout={}", random.between(1, 40), is_jammed,
                              random.between(0, 2) / 100.0, random.between(1, 70) / 10.0),
                  fmt::format("pacing=off supply-resistance={}", ohms));
    bench.advance(100ms);
    move_all(bench, random.between(-100, 100), 0);
    bench.advance(3s);
    int turns = 0;
    double last = bench.get("voltage");
    double way = 0;
    for (int step = 0; step < 300; ++step) {
      bench.advance(1ms);
      const double change = bench.get("voltage") - last;
      turns += change * way < 0 ? 1 : 0;
      way = change == 0 ? way : change;
      last += change;
    }
    // A shaft that its load pushes away can still meet one event.
    RC_ASSERT(turns <= 1);
  }));
}
