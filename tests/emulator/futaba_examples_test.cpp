// The worked examples of the RS305CR and LJ9DA41 manuals and of the RS405CB notes: their bytes as printed,
// and the effect that their text describes.
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

constexpr const char* torque_on = "FA AF 01 00 24 01 01 01 24";
constexpr const char* save = "FA AF 01 40 FF 00 00 BE";
constexpr const char* reboot = "FA AF 01 20 FF 00 00 DE";
constexpr const char* read_42_to_59 = "FA AF 01 09 00 00 01 09";
constexpr std::array all_models{"rs305cr", "rs405cb", "lj9da41"};

/// The default margin and one count.
Near at_rest_at(double position) { return {position, 0.3}; }
Near rod_at_rest_at(double position) { return {position, 0.09}; }

double position_after(TestBus& bench, std::string_view packet, Duration wait) {
  bench.send(packet);
  bench.advance(wait);
  return bench.get("position");
}

void save_and_reboot(TestBus& bench) {
  bench.send(save);
  bench.advance(1s);
  bench.send(reboot);
  bench.advance(30ms);
}

/// The bytes of this register in the reply to the manuals' read of 42 to 59.
std::string word_in_block(TestBus& bench, int address) {
  const std::string reply = bench.send(read_42_to_59);
  CHECK(reply.starts_with("FD DF 01 00 2A 12 01"));
  CHECK(reply == framed("FD DF", reply.substr(6, 3 * 23 - 1)));
  return reply.substr(3 * (7 + address - 42), 5);
}

}  // namespace

TEST_CASE("examples that all three models share") {
  for (const std::string model : all_models) {
    CAPTURE(model);
    const double unit = model == "lj9da41" ? 0.01 : 0.1;
    const auto near_count = [&](int count) {
      return Near{count * unit, (model == "lj9da41" ? 9 : 3) * unit};
    };
    {
      INFO("the checksum example moves to 0");
      TestBus bench(model + ",position=20");
      bench.send(torque_on);
      CHECK(position_after(bench, "FA AF 01 00 1E 02 01 00 00 1C", 1s) == near_count(0));
      INFO("goals of 900 and -900");
      CHECK(position_after(bench, "FA AF 01 00 1E 02 01 84 03 9B", 1s) == near_count(900));
      CHECK(position_after(bench, "FA AF 01 00 1E 02 01 7C FC 9C", 1s) == near_count(-900));
      CHECK(bench.findings().empty());
    }
    {
      INFO("900 in five seconds");
      TestBus bench(model);
      bench.send(torque_on);
      CHECK(position_after(bench, "FA AF 01 00 1E 04 01 84 03 F4 01 68", 2500ms) == near_count(450));
      bench.advance(2800ms);
      CHECK(bench.get("position") == near_count(900));
    }
    {
      INFO("torque on, off and brake; max torque 80 %");
      TestBus bench(model);
      bench.send(torque_on);
      CHECK(bench.torque() == "on");
      bench.send("FA AF 01 00 24 01 01 00 25");
      CHECK(bench.torque() == "off");
      bench.send("FA AF 01 00 24 01 01 02 27");
      CHECK(bench.torque() == "brake");
      bench.send("FA AF 01 00 23 01 01 50 72");
      CHECK(bench.peek(35, 2) == "50 02");
    }
    {
      INFO("ID 5 holds at once, and only until the power goes");
      TestBus bench(model);
      bench.send("FA AF 01 00 04 01 01 05 00");
      CHECK(bench.futaba("01 01 00 00 01").empty());
      CHECK(bench.futaba("05 01 00 00 01") == "07");
      bench.run("power to=cycle");
      CHECK(bench.get("id") == 1);
    }
    {
      INFO("38400 baud holds only after flash and reboot; factory reset restores 4 to 29");
      TestBus bench(model);
      const std::string factory = bench.peek(4, 26);
      bench.send("FA AF 01 00 06 01 01 04 03");
      CHECK(bench.bus().device(0).baud() == 115200);
      save_and_reboot(bench);
      CHECK(bench.bus().device(0).baud() == 38400);
      bench.send("FA AF 01 10 FF FF 00 11");
      CHECK(bench.peek(4, 26) == factory);
      CHECK(bench.findings().empty());
    }
    {
      INFO("a read of 42 and 43, and of the block");
      TestBus bench(fmt::format("{},position={}", model, 900 * unit));
      CHECK(bench.send("FA AF 01 0F 2A 02 00 26") == "FD DF 01 00 2A 02 01 84 03 AF");
      CHECK(word_in_block(bench, 42) == "84 03");
    }
    {
      INFO("the long packet, and a two-byte value on ID 23");
      TestBus bench(fmt::format("{0}:1-2 {0}:5 {0}:23", model));
      bench.futaba("FF 00 24 01 01 01");
      CHECK(bench.send("FA AF 00 00 1E 03 03 01 64 00 02 64 00 05 F4 01 ED").empty());
      bench.futaba("17 00 1E 02 01 24 01");
      bench.advance(1s);
      CHECK(bench.get("position", 0) == near_count(100));
      CHECK(bench.get("position", 1) == near_count(100));
      CHECK(bench.get("position", 2) == near_count(500));
      CHECK(bench.get("position", 3) == near_count(292));
      CHECK(bench.peek(30, 2, 3) == "24 01");
    }
  }
}

TEST_CASE("RS305CR manual") {
  TestBus bench("rs305cr");
  bench.send(torque_on);
  SUBCASE("reverse") {
    bench.send("FA AF 01 00 05 01 01 01 05");
    CHECK(position_after(bench, "FA AF 01 00 1E 02 01 84 03 9B", 1s) == at_rest_at(-90));
    CHECK(bench.read_word(42) == Near{900, 3});
  }
  SUBCASE("a return delay of 18 is 1 ms") {
    bench.send("FA AF 01 00 07 01 01 12 14");
    const Time before = bench.bus().now();
    bench.futaba("01 01 00 00 01");
    CHECK(to_seconds(bench.bus().now() - before) == Near{9 * 10 / 115200.0 + 0.001, 1e-7});
  }
  SUBCASE("limits of 100° and -100°") {
    bench.send("FA AF 01 00 08 02 01 E8 03 E1");
    bench.send("FA AF 01 00 0A 02 01 18 FC EC");
    for (const int goal : {1500, -1500}) {
      bench.move(goal);
      bench.advance(1s);
      CHECK(bench.get("position") == at_rest_at(goal > 0 ? 100 : -100));
      CHECK(bench.read_word(30) == goal);
    }
  }
  SUBCASE("punch, and six bytes of compliance at once") {
    bench.send("FA AF 01 00 1C 02 01 64 00 7A");
    CHECK(bench.peek(24, 6) == "02 02 0A 0A 64 00");
    bench.send("FA AF 01 00 18 06 01 03 03 14 14 64 00 7A");
    CHECK(bench.peek(24, 6) == "03 03 14 14 64 00");
  }
  SUBCASE("-120° in ten seconds, with present time 0237H on the way") {
    CHECK(position_after(bench, "FA AF 01 00 1E 04 01 50 FB E8 03 5A", 5670ms) == at_rest_at(-120 * 0.567));
    CHECK(word_in_block(bench, 44) == "37 02");
    bench.advance(5s);
    CHECK(bench.get("position") == at_rest_at(-120));
    CHECK(bench.read_word(44) == 1000);
  }
  SUBCASE("present speed 012CH is 300°/s") {
    bench.move(1500, 50);
    bench.advance(250ms);
    CHECK(word_in_block(bench, 46) == "2C 01");
  }
  SUBCASE("current in mA, temperature 002DH, voltage 02E4H") {
    bench.run("set temperature=45");
    CHECK(word_in_block(bench, 48) == "28 00");  // the example shows 6 mA, and the data sheet 40
    CHECK(word_in_block(bench, 50) == "2D 00");
    CHECK(word_in_block(bench, 52) == "E4 02");
  }
  SUBCASE("the dead zone reads 15B3H") {
    bench.run("set position=165");
    CHECK(bench.send("FA AF 01 0F 2A 02 00 26") == "FD DF 01 00 2A 02 01 B3 15 8E");
    CHECK(bench.peek(36) == "00");
  }
}

TEST_CASE("LJ9DA41 manual") {
  TestBus bench("lj9da41");
  bench.send(torque_on);
  SUBCASE("a return delay of 1 is 1 ms") {
    bench.send("FA AF 01 00 07 01 01 01 07");
    const Time before = bench.bus().now();
    bench.futaba("01 01 00 00 01");
    CHECK(to_seconds(bench.bus().now() - before) == Near{9 * 10 / 115200.0 + 0.001, 1e-7});
  }
  SUBCASE("limits of 20 mm and -20 mm clamp the goal register") {
    bench.send("FA AF 01 00 08 02 01 D0 07 DD");
    bench.send("FA AF 01 00 0A 02 01 30 F8 C0");
    for (const int sign : {1, -1}) {
      bench.move(sign * 2500);
      bench.advance(1s);
      CHECK(bench.get("position") == rod_at_rest_at(sign * 20));
      CHECK(bench.read_word(30) == sign * 2000);
    }
  }
  SUBCASE("punch, and six bytes of compliance at once") {
    bench.send("FA AF 01 00 1C 02 01 20 01 3F");
    CHECK(bench.peek(24, 6) == "08 08 00 00 20 01");
    bench.send("FA AF 01 00 18 06 01 01 01 10 10 20 01 3F");
    CHECK(bench.peek(24, 6) == "01 01 10 10 20 01");
  }
  SUBCASE("present time is 0237H on the way, and 0 when the time is up") {
    bench.move(2000, 1000);
    bench.advance(5670ms);
    CHECK(word_in_block(bench, 44) == "37 02");
    bench.advance(5s);
    CHECK(bench.read_word(44) == 0);
  }
  SUBCASE("a current of 0060H is 960 mA") {
    bench.run("set load=72");  // 15 % of the stall force draws 70 mA + 15 % of 5.93 A
    bench.advance(1s);
    CHECK(bench.read_word(48) == within_5_percent(0x60));
  }
  SUBCASE("temperature 002DH, voltage 0456H") {
    bench.run("set temperature=45 voltage=11.1");
    CHECK(word_in_block(bench, 50) == "2D 00");
    CHECK(word_in_block(bench, 52) == "56 04");
  }
  SUBCASE("the feedback voltage") {
    for (const auto& [position, volts] : {std::pair{25, 2.41}, {0, 1.53}, {-25, 0.65}}) {
      bench.run(fmt::format("set position={}", position));
      CHECK(bench.get("feedback_voltage") == Near{volts, 0.001});
    }
  }
}

TEST_CASE("RS405CB notes") {
  SUBCASE("examples 1, 3 and 7, on ID 2 after example 8") {
    TestBus bench("rs405cb");
    bench.send(torque_on);
    bench.send("FA AF 01 00 04 01 01 02 07");
    CHECK(position_after(bench, "FA AF 02 00 1E 02 01 99 03 85", 1s) == at_rest_at(92.1));
    CHECK(position_after(bench, "FA AF 02 00 1E 04 01 02 FC EB 00 0C", 1175ms) ==
          Near{(92.1 - 102.2) / 2, 1});
    bench.advance(1500ms);
    CHECK(bench.get("position") == at_rest_at(-102.2));
    bench.send("FA AF 02 00 23 01 01 4B 6A");
    CHECK(bench.peek(35) == "4B");
  }
  SUBCASE("a flipped bit that would mean 192.4° is caught by the checksum") {
    TestBus bench("rs405cb");
    bench.send(torque_on);
    CHECK(position_after(bench, "FA AF 01 00 1E 02 01 84 07 9B", 1s) == 0);
  }
  SUBCASE("examples 9 to 11: 9600 baud") {
    TestBus bench("rs405cb");
    bench.send("FA AF 01 00 06 01 01 00 07");
    save_and_reboot(bench);
    CHECK(bench.bus().device(0).baud() == 9600);
  }
  SUBCASE("example 12 and its reply, with the header and the length put right, and 30 mA at rest") {
    TestBus bench("rs405cb,position=-90,temperature=36");
    bench.send(torque_on);
    CHECK(bench.send("FA AF 01 0F 23 12 00 3F") ==
          framed("FD DF", "01 00 23 12 01 64 01 00 00 00 00 00 7C FC 00 00 00 00 1E 00 24 00 56"));
  }
  SUBCASE("the sketch: reboot, wait 30 ms, torque on, and sweep in 2 s") {
    TestBus bench("rs405cb,baud=9600");
    bench.send(reboot);
    bench.advance(30ms);
    bench.send(torque_on);
    for (const int goal : {-1500, 1500}) {
      bench.move(goal, 200);
      bench.advance(2s);
      CHECK(bench.get("position") == Near{goal / 10.0, 1});
    }
    CHECK(bench.findings().empty());
  }
}
