#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

struct Delivery {
  double seconds;
  std::string hex;
};

std::vector<Delivery> deliveries(TestBus& bench, std::string_view request) {
  std::vector<Delivery> all;
  RigBus& bus = bench.bus();
  bus.write(parse_hex(request));
  while (true) {
    if (!bus.readable().empty()) all.push_back({to_seconds(bus.now()), to_hex(bus.readable())});
    bus.consume();
    if (bus.next_event() == never) return all;
    bus.clock().advance_to(bus.next_event());
  }
}

}  // namespace

TEST_CASE("a direction pin that cannot be judged loses nothing, and still keeps the echo out") {
  for (const bool paced : {true, false}) {
    TestBus bench("ics35:1", paced ? "" : "pacing=off");
    bench.bus().set_sending(false, !paced);
    bench.bus().exchange(parse_hex("A1 01"));
    CHECK(to_hex(bench.bus().readable()) == "21 01 1E");
  }
}

TEST_CASE("wire pacing delivers each byte when its last bit is out") {
  for (const int baud : {9600, 115200, 460800}) {
    TestBus bench(fmt::format("rs405cb,baud={}", baud), "pacing=wire");
    const auto all = deliveries(bench, read_position);
    REQUIRE(all.size() == 10);
    for (int i = 0; i < 10; ++i) CHECK(all[i].seconds == Near{(8 + i + 1) * 10.0 / baud + 100e-6, 1e-7});
  }
}

TEST_CASE("usb pacing delivers once the line has been quiet, so an echo comes with its prompt reply") {
  TestBus ics("ics35:1");
  const auto together = deliveries(ics, "A1 01");
  REQUIRE(together.size() == 1);
  CHECK(together[0].hex == "A1 01 21 01 1E");
  CHECK(together[0].seconds == Near{5 * 11 / 115200.0 + 100e-6 + 1e-3, 1e-7});

  TestBus slow("rs305cr,baud=9600", "latency=500us");
  CHECK(deliveries(slow, read_position).size() == 1);

  TestBus late("lj9da41", "echo=on");
  late.run("poke address=7 hex=05");
  CHECK(deliveries(late, read_position).size() == 2);
}

TEST_CASE("with pacing off a reply takes no time, but the late EEPROM ack stays late") {
  TestBus bench("rs305cr", "pacing=off");
  const auto all = deliveries(bench, fmt::format("{0} {0}", read_position));
  REQUIRE(all.size() == 1);
  CHECK(all[0].seconds == 0);
  CHECK(all[0].hex == fmt::format("{0} {0}", position_0));
  TestBus ics("ics35", "pacing=off echo=off");
  CHECK(deliveries(ics, "C0 00 " + nibbles(ics_factory_image)).at(0).seconds == 0.4);
}

TEST_CASE("the echo belongs to the line") {
  CHECK(TestBus("ics35:1").send("A2 01") == "A2 01");
  CHECK(TestBus("ics35:1", "echo=off").send("A1 01") == "21 01 1E");
  CHECK(TestBus("rs305cr", "echo=on").send(read_position) == fmt::format("{} {}", read_position, position_0));
}

TEST_CASE("a device hears a host that is up to 3 % off, and one that set no rate") {
  for (const auto& [baud, heard] : {std::pair<std::optional<int>, bool>{115200, true},
                                    {118656, true},
                                    {118657, false},
                                    {111744, true},
                                    {111743, false},
                                    {38400, false},
                                    {std::nullopt, true}}) {
    TestBus bench("rs305cr");
    bench.bus().change_host_line({baud});
    CHECK(deliveries(bench, read_position).size() == (heard ? 1 : 0));
  }
}

TEST_CASE("devices that share an ID collide at any pacing, but equal answers to an ICS ID command merge") {
  for (const char* pacing : {"pacing=usb", "pacing=wire", "pacing=off"}) {
    TestBus twins("rs305cr:1 rs305cr:1", pacing);
    const std::string heard = twins.send(read_position);
    CHECK(heard.size() == std::string_view(position_0).size());
    CHECK_FALSE(heard.starts_with("FD"));
    CHECK(TestBus("ics35:3 ics35:3", pacing).send("FF 00 00 00") == "FF 00 00 00 E3");
    const std::string mixed = TestBus("ics35:3 ics35:4", pacing).send("FF 00 00 00");
    CHECK(parse_hex(mixed).size() == 5);
    CHECK_FALSE((mixed.ends_with("E3") || mixed.ends_with("E4")));
  }
}

TEST_CASE("a host that talks over a reply loses both packets") {
  TestBus bench("rs305cr");
  CHECK(bench.send(fmt::format("{} FA AF 01 00 24 01 01 01 24", read_position)) != position_0);
  CHECK(bench.torque() == "off");
  CHECK(bench.send(read_position) == position_0);
}

TEST_CASE("a full bus answers on every ID") {
  TestBus futaba("rs405cb:1-127");
  for (int id = 1; id <= 127; ++id) CHECK(futaba.read_word(4, id) == id);
  TestBus ics("ics35:0-31", "echo=off");
  for (int id = 0; id < 32; ++id)
    CHECK(ics.send(fmt::format("{:02X} 02", 0xA0 + id)) == fmt::format("{:02X} 02 7F", 0x20 + id));
  CHECK_THROWS_WITH(TestBus("ics35:0-31 ics35:1"), doctest::Contains("33 devices are too many"));
}

TEST_CASE("closing the port drops an unfinished packet") {
  TestBus bench("rs305cr");
  bench.bus().write(parse_hex("FA AF 01 00 1E 20 01"));
  bench.bus().hang_up();
  CHECK(deliveries(bench, read_position).at(0).hex == position_0);
}

TEST_CASE("a reply dies with the power") {
  TestBus bench("lj9da41");
  bench.run("poke address=7 hex=64");
  bench.bus().write(parse_hex(read_position));
  bench.run("power to=off");
  bench.advance(1s);
  CHECK(bench.bus().readable().empty());
}

TEST_CASE("ten thousand hours over resting servos need no steps") {
  TestBus bench("rs305cr:1-127");  // at a step a millisecond, this test would never end
  bench.run("set ambient=40");
  bench.run("advance by=10000h");
  for (std::size_t i = 0; i < 127; ++i) CHECK(bench.get("temperature", i) == 40);
}
