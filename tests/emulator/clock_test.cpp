#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

Settings two_rates() {
  return {.buses = {bus_of({"rs305cr,baud=9600"}, "slow"), bus_of({"rs305cr"}, "fast")}};
}

struct Metronome final : Ticker {
  Metronome(Clock& its_clock, Duration every) : clock(its_clock), period(every) { clock.subscribe(*this); }
  Time due() const override { return std::ssize(ticks) * period; }
  void tick() override { ticks.push_back(clock.now()); }

  Clock& clock;
  Duration period;
  std::vector<Time> ticks;
};

}  // namespace

TEST_CASE("the events of all buses come in the order of their times") {
  Rig rig(two_rates());
  std::string order;
  rig.listen(
      [&](const TrafficEntry& entry) { order += fmt::format("{} {}, ", entry.bus, entry.kind_name()); });
  for (RigBus& bus : rig.buses()) bus.write(parse_hex(read_position));
  rig.bus(0).finish_host_bytes();
  CHECK(order == "fast host, fast device, slow host, slow device, ");
  // Eight bytes of ten bits.
  CHECK(to_seconds(rig.now()) == Near{80.0 / 9600, 1e-6});
  CHECK(to_hex(rig.bus(1).readable()) == position_0);
}

TEST_CASE("any number of tickers are called, each at its own times") {
  Rig rig(two_rates());
  const std::array tickers{std::make_unique<Metronome>(rig.clock(), 2s),
                           std::make_unique<Metronome>(rig.clock(), 3s)};
  rig.clock().advance_to(6s);
  CHECK(tickers[0]->ticks == std::vector<Time>{0s, 2s, 4s, 6s});
  CHECK(tickers[1]->ticks == std::vector<Time>{0s, 3s, 6s});
}

TEST_CASE("no caller can take the clock past its end") {
  TestBus bench("rs305cr", "fault=delay,by=10000h,probability=1");
  for (int i = 0; i < 300; ++i) bench.bus().exchange(parse_hex(read_position));
  bench.advance_to(never);
  CHECK(bench.bus().now() == end_of_time);
  CHECK(bench.rig().clock().next_event() == never);
}
