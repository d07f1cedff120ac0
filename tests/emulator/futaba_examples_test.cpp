// The worked examples of the RS305CR and LJ9DA41 manuals and of the RS405CB notes: their bytes as printed,
// and the effect that their text describes.
#include "tests/rig.hpp"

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

double position_after(Rig& rig, std::string_view packet, Duration wait) {
  rig.send(packet);
  rig.advance(wait);
  return rig.get("position");
}

void save_and_reboot(Rig& rig) {
  rig.send(save);
  rig.advance(1s);
  rig.send(reboot);
  rig.advance(30ms);
}

/// The bytes of this register in the reply to the manuals' read of 42 to 59.
std::string word_in_block(Rig& rig, int address) {
  const std::string reply = rig.send(read_42_to_59);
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
      Rig rig(model + ",position=20");
      rig.send(torque_on);
      CHECK(position_after(rig, "FA AF 01 00 1E 02 01 00 00 1C", 1s) == near_count(0));
      INFO("goals of 900 and -900");
      CHECK(position_after(rig, "FA AF 01 00 1E 02 01 84 03 9B", 1s) == near_count(900));
      CHECK(position_after(rig, "FA AF 01 00 1E 02 01 7C FC 9C", 1s) == near_count(-900));
      CHECK(rig.findings().empty());
    }
    {
      INFO("900 in five seconds");
      Rig rig(model);
      rig.send(torque_on);
      CHECK(position_after(rig, "FA AF 01 00 1E 04 01 84 03 F4 01 68", 2500ms) == near_count(450));
      rig.advance(2800ms);
      CHECK(rig.get("position") == near_count(900));
    }
    {
      INFO("torque on, off and brake; max torque 80 %");
      Rig rig(model);
      rig.send(torque_on);
      CHECK(rig.torque() == "on");
      rig.send("FA AF 01 00 24 01 01 00 25");
      CHECK(rig.torque() == "off");
      rig.send("FA AF 01 00 24 01 01 02 27");
      CHECK(rig.torque() == "brake");
      rig.send("FA AF 01 00 23 01 01 50 72");
      CHECK(rig.peek(35, 2) == "50 02");
    }
    {
      INFO("ID 5 holds at once, and only until the power goes");
      Rig rig(model);
      rig.send("FA AF 01 00 04 01 01 05 00");
      CHECK(rig.futaba("01 01 00 00 01").empty());
      CHECK(rig.futaba("05 01 00 00 01") == "07");
      rig.run("power to=cycle");
      CHECK(rig.get("id") == 1);
    }
    {
      INFO("38400 baud holds only after flash and reboot; factory reset restores 4 to 29");
      Rig rig(model);
      const std::string factory = rig.peek(4, 26);
      rig.send("FA AF 01 00 06 01 01 04 03");
      CHECK(rig.bus().device(0).baud() == 115200);
      save_and_reboot(rig);
      CHECK(rig.bus().device(0).baud() == 38400);
      rig.send("FA AF 01 10 FF FF 00 11");
      CHECK(rig.peek(4, 26) == factory);
      CHECK(rig.findings().empty());
    }
    {
      INFO("a read of 42 and 43, and of the block");
      Rig rig(fmt::format("{},position={}", model, 900 * unit));
      CHECK(rig.send("FA AF 01 0F 2A 02 00 26") == "FD DF 01 00 2A 02 01 84 03 AF");
      CHECK(word_in_block(rig, 42) == "84 03");
    }
    {
      INFO("the long packet, and a two-byte value on ID 23");
      Rig rig(fmt::format("{0}:1-2 {0}:5 {0}:23", model));
      rig.futaba("FF 00 24 01 01 01");
      CHECK(rig.send("FA AF 00 00 1E 03 03 01 64 00 02 64 00 05 F4 01 ED").empty());
      rig.futaba("17 00 1E 02 01 24 01");
      rig.advance(1s);
      CHECK(rig.get("position", 0) == near_count(100));
      CHECK(rig.get("position", 1) == near_count(100));
      CHECK(rig.get("position", 2) == near_count(500));
      CHECK(rig.get("position", 3) == near_count(292));
      CHECK(rig.peek(30, 2, 3) == "24 01");
    }
  }
}

TEST_CASE("RS305CR manual") {
  Rig rig("rs305cr");
  rig.send(torque_on);
  SUBCASE("reverse") {
    rig.send("FA AF 01 00 05 01 01 01 05");
    CHECK(position_after(rig, "FA AF 01 00 1E 02 01 84 03 9B", 1s) == at_rest_at(-90));
    CHECK(rig.read_word(42) == Near{900, 3});
  }
  SUBCASE("a return delay of 18 is 1 ms") {
    rig.send("FA AF 01 00 07 01 01 12 14");
    const Time before = rig.bus().now();
    rig.futaba("01 01 00 00 01");
    CHECK(to_seconds(rig.bus().now() - before) == Near{9 * 10 / 115200.0 + 0.001, 1e-7});
  }
  SUBCASE("limits of 100° and -100°") {
    rig.send("FA AF 01 00 08 02 01 E8 03 E1");
    rig.send("FA AF 01 00 0A 02 01 18 FC EC");
    for (const int goal : {1500, -1500}) {
      rig.move(goal);
      rig.advance(1s);
      CHECK(rig.get("position") == at_rest_at(goal > 0 ? 100 : -100));
      CHECK(rig.read_word(30) == goal);
    }
  }
  SUBCASE("punch, and six bytes of compliance at once") {
    rig.send("FA AF 01 00 1C 02 01 64 00 7A");
    CHECK(rig.peek(24, 6) == "02 02 0A 0A 64 00");
    rig.send("FA AF 01 00 18 06 01 03 03 14 14 64 00 7A");
    CHECK(rig.peek(24, 6) == "03 03 14 14 64 00");
  }
  SUBCASE("-120° in ten seconds, with present time 0237H on the way") {
    CHECK(position_after(rig, "FA AF 01 00 1E 04 01 50 FB E8 03 5A", 5670ms) == at_rest_at(-120 * 0.567));
    CHECK(word_in_block(rig, 44) == "37 02");
    rig.advance(5s);
    CHECK(rig.get("position") == at_rest_at(-120));
    CHECK(rig.read_word(44) == 1000);
  }
  SUBCASE("present speed 012CH is 300°/s") {
    rig.move(1500, 50);
    rig.advance(250ms);
    CHECK(word_in_block(rig, 46) == "2C 01");
  }
  SUBCASE("current in mA, temperature 002DH, voltage 02E4H") {
    rig.run("set temperature=45");
    CHECK(word_in_block(rig, 48) == "28 00");  // the example shows 6 mA, and the data sheet 40
    CHECK(word_in_block(rig, 50) == "2D 00");
    CHECK(word_in_block(rig, 52) == "E4 02");
  }
  SUBCASE("the dead zone reads 15B3H") {
    rig.run("set position=165");
    CHECK(rig.send("FA AF 01 0F 2A 02 00 26") == "FD DF 01 00 2A 02 01 B3 15 8E");
    CHECK(rig.peek(36) == "00");
  }
}

TEST_CASE("LJ9DA41 manual") {
  Rig rig("lj9da41");
  rig.send(torque_on);
  SUBCASE("a return delay of 1 is 1 ms") {
    rig.send("FA AF 01 00 07 01 01 01 07");
    const Time before = rig.bus().now();
    rig.futaba("01 01 00 00 01");
    CHECK(to_seconds(rig.bus().now() - before) == Near{9 * 10 / 115200.0 + 0.001, 1e-7});
  }
  SUBCASE("limits of 20 mm and -20 mm clamp the goal register") {
    rig.send("FA AF 01 00 08 02 01 D0 07 DD");
    rig.send("FA AF 01 00 0A 02 01 30 F8 C0");
    for (const int sign : {1, -1}) {
      rig.move(sign * 2500);
      rig.advance(1s);
      CHECK(rig.get("position") == rod_at_rest_at(sign * 20));
      CHECK(rig.read_word(30) == sign * 2000);
    }
  }
  SUBCASE("punch, and six bytes of compliance at once") {
    rig.send("FA AF 01 00 1C 02 01 20 01 3F");
    CHECK(rig.peek(24, 6) == "08 08 00 00 20 01");
    rig.send("FA AF 01 00 18 06 01 01 01 10 10 20 01 3F");
    CHECK(rig.peek(24, 6) == "01 01 10 10 20 01");
  }
  SUBCASE("present time is 0237H on the way, and 0 when the time is up") {
    rig.move(2000, 1000);
    rig.advance(5670ms);
    CHECK(word_in_block(rig, 44) == "37 02");
    rig.advance(5s);
    CHECK(rig.read_word(44) == 0);
  }
  SUBCASE("a current of 0060H is 960 mA") {
    rig.run("set load=72");  // 15 % of the stall force draws 70 mA + 15 % of 5.93 A
    rig.advance(1s);
    CHECK(rig.read_word(48) == within_5_percent(0x60));
  }
  SUBCASE("temperature 002DH, voltage 0456H") {
    rig.run("set temperature=45 voltage=11.1");
    CHECK(word_in_block(rig, 50) == "2D 00");
    CHECK(word_in_block(rig, 52) == "56 04");
  }
  SUBCASE("the feedback voltage") {
    for (const auto& [position, volts] : {std::pair{25, 2.41}, {0, 1.53}, {-25, 0.65}}) {
      rig.run(fmt::format("set position={}", position));
      CHECK(rig.get("feedback_voltage") == Near{volts, 0.001});
    }
  }
}

TEST_CASE("RS405CB notes") {
  SUBCASE("examples 1, 3 and 7, on ID 2 after example 8") {
    Rig rig("rs405cb");
    rig.send(torque_on);
    rig.send("FA AF 01 00 04 01 01 02 07");
    CHECK(position_after(rig, "FA AF 02 00 1E 02 01 99 03 85", 1s) == at_rest_at(92.1));
    CHECK(position_after(rig, "FA AF 02 00 1E 04 01 02 FC EB 00 0C", 1175ms) == Near{(92.1 - 102.2) / 2, 1});
    rig.advance(1500ms);
    CHECK(rig.get("position") == at_rest_at(-102.2));
    rig.send("FA AF 02 00 23 01 01 4B 6A");
    CHECK(rig.peek(35) == "4B");
  }
  SUBCASE("a flipped bit that would mean 192.4° is caught by the checksum") {
    Rig rig("rs405cb");
    rig.send(torque_on);
    CHECK(position_after(rig, "FA AF 01 00 1E 02 01 84 07 9B", 1s) == 0);
  }
  SUBCASE("examples 9 to 11: 9600 baud") {
    Rig rig("rs405cb");
    rig.send("FA AF 01 00 06 01 01 00 07");
    save_and_reboot(rig);
    CHECK(rig.bus().device(0).baud() == 9600);
  }
  SUBCASE("example 12 and its reply, with the header and the length put right, and 30 mA at rest") {
    Rig rig("rs405cb,position=-90,temperature=36");
    rig.send(torque_on);
    CHECK(rig.send("FA AF 01 0F 23 12 00 3F") ==
          framed("FD DF", "01 00 23 12 01 64 01 00 00 00 00 00 7C FC 00 00 00 00 1E 00 24 00 56"));
  }
  SUBCASE("the sketch: reboot, wait 30 ms, torque on, and sweep in 2 s") {
    Rig rig("rs405cb,baud=9600");
    rig.send(reboot);
    rig.advance(30ms);
    rig.send(torque_on);
    for (const int goal : {-1500, 1500}) {
      rig.move(goal, 200);
      rig.advance(2s);
      CHECK(rig.get("position") == Near{goal / 10.0, 1});
    }
    CHECK(rig.findings().empty());
  }
}
