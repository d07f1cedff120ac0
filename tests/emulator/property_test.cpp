#include <rapidcheck.h>

#include "emulator/physics/random.hpp"
#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

constexpr std::array buses{"rs305cr:1 rs405cb:2 lj9da41:3", "ics35:1 ics36:2"};
constexpr std::array pacings{"pacing=usb", "pacing=wire", "pacing=off"};

Bytes some_request(bool futaba, Random& random) {
  const int id = random.between(1, futaba ? 3 : 2);
  const int value = random.between(0, 255);
  if (random.chance(0.1)) return {to_byte(value), to_byte(random.between(0, 255))};
  if (!futaba) {
    const std::array<Bytes, 3> requests{
        {{to_byte(0x80 + id), to_byte(random.between(27, 90)), to_byte(value / 2)},
         {to_byte(0xA0 + id), to_byte(value % 6)},
         {to_byte(0xC0 + id), to_byte(random.between(1, 4)), to_byte(value / 2)}}};
    return requests.at(random.between(0, 2));
  }
  const std::array bodies{fmt::format("{:02X} 00 24 01 01 01", id), fmt::format("{:02X} 09 00 00 01", id),
                          fmt::format("{:02X} 01 1E 04 01 {:02X} {:02X} {:02X} 00", id, value,
                                      random.between(-5, 5) & 0xFF, value / 2),
                          fmt::format("{:02X} 00 {:02X} 01 01 {:02X}", id, random.between(5, 36), value)};
  return parse_hex(framed("FA AF", bodies.at(random.between(0, 3))));
}

/// All that can be seen, to the last bit.
std::string outcome(TestBus& bench) {
  std::string text =
      fmt::format("{} {} {}", bench.bus().now().count(), to_hex(bench.bus().readable()), bench.findings());
  for (std::size_t i = 0; i < bench.bus().size(); ++i) {
    const ServoStatus status = bench.bus().device(i).status().value();
    text += fmt::format(" {:a} {:a} {:a} {:a} {}", status.position, status.speed, status.current,
                        status.temperature, to_hex(bench.bus().device(i).peek()));
  }
  return text;
}

}  // namespace

TEST_CASE("how the bytes are cut into pieces never changes the result") {
  CHECK(rc::check([](std::uint64_t seed, bool futaba, bool by_exchange) {
    Random random(seed);
    const char* pacing = pacings.at(random.between(0, 2));
    TestBus whole(buses[futaba ? 0 : 1], pacing);
    TestBus cut(buses[futaba ? 0 : 1], pacing);
    Bytes stream;
    for (int i = 0; i < 30; ++i) append(stream, some_request(futaba, random));
    const auto feed = [&](TestBus& bench, ByteView bytes) {
      by_exchange ? bench.bus().exchange(bytes) : bench.bus().write(bytes);
    };
    feed(whole, stream);
    for (ByteView rest = stream; !rest.empty();) {
      const std::size_t size = std::min<std::size_t>(random.between(1, 12), rest.size());
      feed(cut, rest.first(size));
      rest = rest.subspan(size);
    }
    whole.advance(1s);
    cut.advance(1s);
    RC_ASSERT(outcome(cut) == outcome(whole));
  }));
}

TEST_CASE("how time is cut into advances, and who looks in between, never changes the result") {
  CHECK(rc::check([](std::uint64_t seed, bool futaba) {
    Random random(seed);
    TestBus whole(buses[futaba ? 0 : 1]);
    TestBus cut(buses[futaba ? 0 : 1]);
    for (int round = 0; round < 20; ++round) {
      const std::array worlds{fmt::format("set jam={}", random.chance(0.5)),
                              fmt::format("set load={}", random.between(-5, 5) / 10.0),
                              fmt::format("set temperature={}", random.between(20, 78)),
                              std::string("set load=0")};
      const std::string& world = worlds.at(random.between(0, 3));
      const Bytes request = some_request(futaba, random);
      for (TestBus* bench : {&whole, &cut}) {
        bench->run(world);
        bench->bus().write(request);
      }
      const int microseconds = random.chance(0.1) ? 60'000'000 : random.between(1, 500'000);
      whole.advance(microseconds * 1us);
      for (int left = microseconds; left > 0;) {
        const int piece = random.between(1, random.chance(0.5) ? left : std::min(left, 2000));
        cut.advance(piece * 1us);
        cut.get("position", random.between(0, 1));
        left -= piece;
      }
    }
    RC_ASSERT(outcome(cut) == outcome(whole));
  }));
}

TEST_CASE("after any junk and silence, a valid request is answered") {
  CHECK(rc::check([](const Bytes& junk) {
    TestBus bench("rs305cr");
    bench.bus().write(parse_hex("FA AF"));
    bench.bus().write(junk);
    bench.advance(2s);
    RC_ASSERT(bench.futaba("01 01 00 00 01") == "07");
  }));
}
