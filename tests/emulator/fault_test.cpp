#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

TEST_CASE("each fault does to one reply what its name says") {
  for (const auto& [fault, heard] : std::initializer_list<std::pair<const char*, std::string>>{
           {"drop", ""},
           {"corrupt at=7 mask=0x81", "FD DF 01 00 2A 02 01 81 00 28"},
           {"truncate keep=3", "FD DF 01"},
           {"noise hex=55AA", fmt::format("55 AA {}", position_0)},
           {"duplicate", fmt::format("{0} {0}", position_0)},
           {"wrong-id id=9", "FD DF 09 00 2A 02 01 00 00 20"},
           {"replace hex=0102", "01 02"}}) {
    const std::string armed = fault;
    CAPTURE(armed);
    TestBus bench("rs305cr");
    bench.run(fmt::format("fault kind={}", fault));
    CHECK(bench.send(read_position) == heard);
    CHECK(bench.send(read_position) == position_0);
    CHECK(bench.findings().empty());
  }
}

TEST_CASE("delay and split hold bytes back") {
  for (const auto& [fault, early] : {std::pair{"delay by=30ms", ""}, {"split at=4 by=30ms", "FD DF 01 00"}}) {
    TestBus bench("rs305cr");
    bench.run(fmt::format("fault kind={}", fault));
    bench.bus().write(parse_hex(read_position));
    bench.advance(30ms);
    CHECK(to_hex(bench.bus().readable()) == early);
    bench.advance(3ms);
    CHECK(to_hex(bench.bus().readable()) == position_0);
  }
}

TEST_CASE("each duplicate on one packet adds one copy") {
  TestBus bench("rs305cr");
  std::string copies = position_0;
  for (int i = 0; i < 40; ++i) {
    bench.run("fault kind=duplicate");
    copies += fmt::format(" {}", position_0);
  }
  CHECK(bench.send(read_position) == copies);
  bench.run("fault kind=duplicate");
  CHECK(bench.send("FA AF 01 01 00 00 01 01") == "07 07");
}

TEST_CASE("faults stop adding to a packet once it has 16 KiB") {
  for (const char* fault : {"fault kind=duplicate", "fault kind=noise length=4096"}) {
    TestBus bench("rs305cr");
    bench.run("fault kind=replace hex=55");
    bench.run("fault kind=noise length=4095");
    for (int i = 0; i < 100; ++i) bench.run(fault);
    CHECK(parse_hex(bench.send(read_position)).size() == 16384);
  }
}

TEST_CASE("delays on top of each other hold a packet back for 10,000 hours at most") {
  for (const char* fault : {"delay", "split", "delay on=request", "delay on=echo"}) {
    TestBus bench("ics35:1");
    for (int i = 0; i < 300; ++i) bench.run(fmt::format("fault kind={} by=10000h", fault));
    CHECK(parse_hex(bench.send("A1 01")).size() == 5);
    CHECK(to_seconds(bench.bus().now() - 10'000h) == Near{0, 1});
  }
}

TEST_CASE("so do delays on packets that wait behind each other") {
  TestBus bench("rs305cr", "fault=delay,on=request,by=10000h,probability=1");
  for (int i = 0; i < 300; ++i) bench.bus().write(parse_hex("FA AF 01 00 23 01 01 50 72"));
  bench.advance(9999h);
  CHECK(bench.peek(35) == "64");
  bench.advance(2h);
  CHECK(bench.peek(35) == "50");
  CHECK(bench.bus().next_event() == never);
}

TEST_CASE("sends that wait for late replies cannot run the clock over") {
  TestBus bench("rs305cr", "fault=delay,by=10000h,probability=1");
  for (int i = 0; i < 100; ++i) bench.send(read_position);
  CHECK(doctest::String(bench.refusal(R"({"do":"send","hex":"FA"})").c_str()) ==
        doctest::Contains("ends at a million hours"));
}

TEST_CASE("device, skip and times say which packets are hit, and clear disarms") {
  TestBus bench("rs305cr:1-2");
  bench.run("fault kind=drop device=2 skip=1 times=2");
  std::string answered;
  for (const char* id : {"01", "02", "01", "02", "02", "02"})
    answered += bench.futaba(fmt::format("{} 01 00 00 01", id)).empty() ? "-" : "+";
  CHECK(answered == "+++--+");
  bench.run("fault kind=drop probability=1");
  CHECK(bench.send(read_position).empty());
  CHECK(bench.send(read_position).empty());
  bench.run("clear");
  CHECK(bench.send(read_position) == position_0);
}

TEST_CASE("what is left open comes from the seed") {
  const auto history = [](const char* seed) {
    TestBus bench("rs305cr", seed);
    for (const char* kind : {"corrupt", "truncate", "noise", "wrong-id", "replace", "split"}) {
      bench.run(fmt::format("fault kind={} probability=0.1", kind));
    }
    std::string text;
    for (int i = 0; i < 100; ++i)
      text += fmt::format("{}@{}", bench.send(read_position), bench.bus().now().count());
    return text;
  };
  CHECK(history("seed=5") == history("seed=5"));
  CHECK(history("seed=5") != history("seed=6"));

  TestBus bench("rs305cr");
  bench.run("fault kind=drop probability=0.25");
  int lost = 0;
  for (int i = 0; i < 2000; ++i) lost += bench.send(read_position).empty() ? 1 : 0;
  CHECK(lost == Near{500, 80});
}

TEST_CASE("a fault on a request changes what the device hears, and not the echo") {
  TestBus bench("ics35:1-2");
  bench.run("fault kind=drop on=request");
  CHECK(bench.send("A1 01") == "A1 01");
  bench.run("fault kind=wrong-id on=request id=2");
  CHECK(bench.send("A1 01") == "A1 01 22 01 1E");
  bench.run("fault kind=corrupt on=request at=1 mask=3");
  CHECK(bench.send("A1 01") == "A1 01 21 02 7F");
  CHECK(bench.findings().empty());
}

TEST_CASE("a truncated request swallows the next one, unless silence comes between") {
  for (const Duration pause : {1ms, 60ms}) {
    TestBus bench("rs305cr");
    bench.run("fault kind=truncate on=request keep=7");
    bench.futaba("01 00 04 1A 01 " + bench.peek(4, 26));
    bench.advance(pause);
    CHECK(bench.send(read_position) == (pause == 1ms ? "" : position_0));
    CHECK(bench.findings().empty());
  }
}

TEST_CASE("a fault on the echo leaves the request whole") {
  TestBus bench("ics35:1");
  bench.run("fault kind=corrupt on=echo at=1 mask=0x40");
  CHECK(bench.send("A1 01") == "A1 41 21 01 1E");
  bench.run("fault kind=drop on=echo");
  CHECK(bench.send("A1 01") == "21 01 1E");
  CHECK(bench.send("A1 01") == "A1 01 21 01 1E");
}

TEST_CASE("the echo of an unfinished packet comes although a fault waits for a whole one") {
  TestBus bench("ics35:1", "fault=drop,on=echo");
  bench.bus().write(parse_hex("81 3A"));
  bench.advance(10ms);
  CHECK(to_hex(bench.bus().readable()) == "81 3A");
  CHECK(TestBus("ics35:1", "fault=drop,on=echo").send("FB") == "FB");
}

TEST_CASE("a flash error keeps the old settings") {
  TestBus bench("rs305cr");
  bench.run("fault kind=flash-error");
  bench.futaba("01 00 07 01 01 09");
  bench.futaba("01 40 FF 00 00");
  bench.advance(1s);
  CHECK(bench.reply_flags() == 0x08);
  bench.futaba("01 20 FF 00 00");
  CHECK(bench.peek(7) == "00");
  CHECK(bench.findings().empty());

  TestBus ics("ics35", "echo=off fault=flash-error");
  CHECK(ics.send("C0 00 " + nibbles(patched(ics_factory_image, 2, "10"))).empty());
  ics.advance(1s);
  CHECK(ics.peek(2) == "7F");
}

TEST_CASE("a field that would have no effect is refused") {
  TestBus bench("rs305cr");
  CHECK(doctest::String(bench.refusal(R"({"do":"fault","kind":"drop","at":3})").c_str()) ==
        doctest::Contains("a drop fault has no 'at'"));
  CHECK(doctest::String(bench.refusal(R"({"do":"fault","kind":"drop","on":"echo"})").c_str()) ==
        doctest::Contains("no echo"));
  CHECK(bench.send(read_position) == position_0);
}
