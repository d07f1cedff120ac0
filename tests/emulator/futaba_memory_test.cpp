#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

TEST_CASE("every byte of each map starts as the manuals' tables say") {
  const auto check = [](const char* model, const char* rom, const char* ram) {
    TestBus bench(model);
    CHECK(bench.futaba("01 03 00 00 01") == framed("FD DF", fmt::format("01 00 00 1E 01 {}", rom)));
    CHECK(bench.futaba("01 05 00 00 01") == framed("FD DF", fmt::format("01 00 1E 1E 01 {}", ram)));
  };
  check("rs305cr",
        "50 30 03 00 01 00 07 00 DC 05 24 FA 00 00 50 00 00 00 00 00 00 00 00 00 02 02 0A 0A B4 00",
        "00 00 00 00 00 64 00 00 00 00 00 00 00 00 00 00 00 00 28 00 19 00 E4 02 00 00 00 00 00 00");
  check("rs405cb",
        "50 40 01 00 01 00 07 00 DC 05 24 FA 00 00 3C 00 00 00 00 00 10 00 00 00 01 01 04 04 14 05",
        "00 00 00 00 00 64 00 00 00 00 00 00 00 00 00 00 00 00 1E 00 19 00 56 04 00 00 00 00 00 00");
  check("lj9da41",
        "10 75 01 00 01 00 07 00 C4 09 3C F6 00 00 55 00 00 00 00 00 00 00 00 00 08 08 00 00 C4 09",
        "00 00 00 00 00 64 00 01 64 00 00 00 00 00 00 00 00 00 07 00 19 00 C8 05 00 00 00 00 00 FF");
}

TEST_CASE("a write changes a byte only if the manual marks it RW, and changes no other") {
  const std::vector common{4, 5, 6, 7, 8, 9, 10, 11, 24, 25, 26, 27, 28, 29, 30, 31, 32, 33, 35, 36};
  for (const std::string model : {"rs305cr", "rs405cb", "lj9da41"}) {
    for (int address = 0; address < 60; ++address) {
      CAPTURE(model);
      CAPTURE(address);
      TestBus bench(model);
      Bytes expected = parse_hex(bench.peek(0, 60));
      const Byte value = address == 4 ? 9 : address == 9 ? 2 : address == 11 ? 0xFE : expected[address] ^ 1;
      bench.futaba(fmt::format("01 00 {:02X} 01 01 {:02X}", address, value));
      const bool own = model == "rs405cb" && (address == 20 || address == 22 || address == 23);
      if (own || std::ranges::count(common, address) > 0) expected[address] = value;
      CHECK(bench.peek(0, 60) == to_hex(expected));
    }
  }
}

TEST_CASE("each reply code gives its block") {
  TestBus bench("rs305cr");
  for (const auto& [code, address, length] : {std::tuple{7, 20, 10}, {9, 42, 18}, {11, 30, 12}}) {
    CHECK(bench.futaba(fmt::format("01 {:02X} 00 00 01", code)) ==
          framed("FD DF",
                 fmt::format("01 00 {:02X} {:02X} 01 {}", address, length, bench.peek(address, length))));
  }
  CHECK(bench.futaba("01 0D 00 00 01") == framed("FD DF", "01 00 3C 44 01 " + to_hex(Bytes(68))));
  CHECK(TestBus("lj9da41").futaba("01 0D 00 00 01").empty());
}

TEST_CASE("a request that cannot be carried out changes nothing and sets bit 1 for one reply") {
  for (const char* body :
       {"01 00 3B 02 01 00 00", "01 0F 3B 02 00", "01 0F 2A 00 00", "01 02 23 01 01 10", "01 80 23 01 01 10",
        "01 60 FF 00 00", "01 40 04 01 01 05", "01 00 23 01 02 10 10"}) {
    CAPTURE(body);
    for (const std::string model : {"rs305cr", "lj9da41"}) {
      TestBus bench(model);
      const std::string before = bench.peek(0, 60);
      CHECK(bench.futaba(body).empty());
      CHECK(bench.peek(0, 60) == before);
      CHECK(bench.reply_flags() == (model == "lj9da41" ? 0 : 2));
      CHECK(bench.reply_flags() == 0);
    }
  }
  CHECK(TestBus("rs305cr").futaba("01 01 3B 02 01 00 00") == "08");
  CHECK(TestBus("lj9da41").futaba("01 01 3B 02 01 00 00").empty());
}

TEST_CASE("a packet may write and ask, and the reply to an ID change has the new ID") {
  CHECK(TestBus("rs305cr").futaba("01 0F 04 01 01 07") == framed("FD DF", "07 00 04 01 01 07"));
}

TEST_CASE("a packet may write and save, if it leaves the ID and the baud rate as they are") {
  TestBus bench("rs305cr");
  CHECK(bench.futaba("01 41 04 03 01 01 01 07") == "07");
  CHECK(bench.bus().device(0).stored().at(1) == 1);
}

TEST_CASE("broadcasts are obeyed, and answered only by option") {
  TestBus bench("rs305cr:3");
  CHECK(bench.futaba("FF 01 24 01 01 01").empty());
  CHECK(bench.torque() == "on");
  CHECK(TestBus("rs305cr:3,answers_broadcast=true").futaba("FF 0F 04 01 00") ==
        framed("FD DF", "03 00 04 01 01 03"));
}

TEST_CASE("values out of range") {
  TestBus bench("rs305cr");
  bench.futaba("01 00 04 04 01 80 02 0A 05");
  CHECK(bench.peek(4, 4) == "01 00 0A 05");
  bench.futaba("01 00 23 02 01 C8 03");
  CHECK(bench.peek(35, 2) == "C8 00");
  bench.futaba("01 40 FF 00 00");
  bench.advance(1s);
  bench.run("power to=cycle");
  CHECK(bench.bus().device(0).baud() == 115200);
}

TEST_CASE("factory reset takes each of its forms, gives ID 1 at once, and lasts only if flashed") {
  for (const char* body : {"05 10 FF FF 00", "05 10 FF 00 00", "05 10 FF FF 00 FF"}) {
    TestBus bench("rs305cr:5");
    bench.futaba(body);
    CHECK(bench.get("id") == 1);
    CHECK(bench.findings().empty());
    bench.futaba("01 20 FF 00 00");
    CHECK(bench.get("id") == 5);
  }
}

TEST_CASE("a servo hears nothing while it writes its flash or boots, and replies first") {
  for (const auto& [device, body, busy] : {std::tuple{"rs305cr", "01 41 FF 00 00", 900ms},
                                           {"rs305cr", "01 21 FF 00 00", 10ms},
                                           {"lj9da41,flash_time=2s", "01 41 FF 00 00", 2000ms},
                                           {"rs405cb,boot_time=50ms", "01 21 FF 00 00", 50ms}}) {
    TestBus bench(device, "pacing=off");
    CHECK(bench.futaba(body) == "07");
    bench.advance(busy - 1us);
    CHECK(bench.futaba("01 01 00 00 01").empty());
    bench.advance(1us);
    CHECK(bench.futaba("01 01 00 00 01") == "07");
  }
}

TEST_CASE("power lost in a flash write leaves factory values, and bit 3 until a good write") {
  TestBus bench("rs305cr:9");
  bench.futaba("09 40 FF 00 00");
  bench.advance(100ms);
  bench.run("power to=cycle");
  bench.advance(30ms);
  CHECK(bench.reply_flags() == 0x08);
  bench.futaba("01 40 FF 00 00");
  bench.advance(1s);
  CHECK(bench.reply_flags() == 0);
}

TEST_CASE("an unfinished packet is dropped after the byte time-out") {
  const auto reply_after_pause = [](const char* devices, Duration pause) {
    TestBus bench(devices);
    bench.send("FA AF 01 01");
    bench.advance(pause);
    return bench.send("00 00 01 01");
  };
  CHECK(reply_after_pause("rs305cr", 49ms) == "07");
  CHECK(reply_after_pause("rs305cr", 51ms).empty());
  CHECK(reply_after_pause("rs305cr,byte_timeout=1s", 900ms) == "07");
  CHECK(reply_after_pause("rs305cr:1,byte_timeout=5ms rs305cr:2", 6ms).empty());
}

TEST_CASE("below half its rated voltage a servo is off, and it boots when the supply returns") {
  TestBus bench("rs305cr");
  bench.torque_on();
  bench.run("set voltage=3.6");
  CHECK(bench.futaba("01 01 00 00 01").empty());
  bench.run("set voltage=3.7");
  bench.advance(10ms);
  CHECK(bench.futaba("01 01 00 00 01") == "07");
  CHECK(bench.torque() == "off");
}

TEST_CASE("the RS301CR and RS302CD differ from the RS305CR in their model numbers and compliance alone") {
  const std::string rs305cr = TestBus("rs305cr").peek(0, 60);
  CHECK(TestBus("rs301cr").peek(0, 60) == patched(patched(rs305cr, 0, "10 30"), 24, "02 02 0A 0A B4 00"));
  CHECK(TestBus("rs302cd").peek(0, 60) == patched(patched(rs305cr, 0, "20 30"), 24, "02 02 0F 0F C8 00"));
}
