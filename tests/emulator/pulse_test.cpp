// The motion itself is in the scenario library; these are the edges.
#include "emulator/models/device_spec.hpp"
#include "protocol/sbus/frame.hpp"
#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

namespace servosim {

TEST_CASE("an S.BUS channel has 11 bits, the least significant first") {
  const Bytes bytes = parse_hex("0F FF 07 40 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 80 0C 14");
  const sbus::Packet frame = sbus::decode(bytes);
  CHECK(frame.channels[0] == 2047);
  CHECK(frame.channels[1] == 0);
  CHECK(frame.channels[2] == 1);
  CHECK(frame.channels[15] == 1024);
  CHECK(sbus::encode(frame) == bytes);
  CHECK(sbus::pulse_width(1024) == 1520us);
  CHECK(sbus::describe(bytes).ends_with("[frame lost] [failsafe]"));
}

TEST_CASE("an S.BUS frame takes 3 ms, and is heard only at 100000 baud with even parity") {
  sbus::Packet frame;
  frame.channels.fill(1984);
  TestBus bench("lj9da41,input=sbus");
  for (const HostLine& wrong : {HostLine{115200, true, Parity::even}, HostLine{100000, true, Parity::none}}) {
    bench.bus().change_host_line(wrong);
    bench.bus().exchange(sbus::encode(frame));
  }
  CHECK(bench.torque() == "off");
  CHECK(bench.findings() == "baud-mismatch parity-mismatch");
  bench.bus().change_host_line({100000, true, Parity::even, 8, 2});
  const Time before = bench.bus().now();
  bench.bus().exchange(sbus::encode(frame));
  CHECK(bench.bus().now() - before == 3ms);
  CHECK(bench.get("goal") == 25);
}

TEST_CASE("an S.BUS frame is never taken for a flash write") {
  TestBus bench("lj9da41,input=sbus,channel=16");
  for (int frame = 0; frame < 20; ++frame)
    bench.send("0F 00 01 40 FF 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 00 80 00 00");
  CHECK(bench.findings().empty());
}

TEST_CASE("PWM and S.BUS share a pin, and the first one wins") {
  sbus::Packet frame;
  frame.channels.fill(64);
  TestBus bench("lj9da41,input=sbus");
  bench.run("pulse width=2120us");
  bench.bus().send(sbus::encode(frame));
  CHECK(bench.get("goal") == 25);
  CHECK(bench.findings() == "wrong-input?");
}

TEST_CASE("the RS485 settings and a trip on RS485 have no say on pulses") {
  TestBus bench("lj9da41,temperature=88");
  bench.run("poke address=5 hex=01");
  bench.run("poke address=8 hex=6400");
  bench.run("pulse width=2000us");
  bench.advance(3s);
  CHECK(bench.get("position") == Near{20, 0.1});
}

TEST_CASE("an ICS servo ignores a pulse that is none of those in the reference") {
  TestBus bench("ics35,input=pwm");
  bench.run("pulse width=1900us");
  bench.run("pulse width=0us");
  CHECK(bench.findings().empty());
  for (const char* width : {"44us", "56us", "699us", "2301us"})
    CHECK_FALSE(bench.run(fmt::format("pulse width={}", width)).contains("reply_us"));
  CHECK(bench.get("goal") == 67.5);
  CHECK(bench.findings() == "pulse-out-of-range?");
}

TEST_CASE("an input that a device lacks is refused") {
  const auto refusal = [](const char* device, const char* request) {
    return TestBus(device).refusal(request);
  };
  const char* pulse = R"({"do":"pulse","width":"1500us"})";
  CHECK(refusal("rs305cr", pulse) == "the rs305cr has no PWM input");
  CHECK(refusal("ics35", pulse).ends_with("input=pwm"));
  CHECK(refusal("lj9da41,input=sbus", R"({"do":"fault","kind":"drop"})").ends_with("on=request"));
  CHECK(refusal("lj9da41,input=sbus", R"({"do":"fault","kind":"flash-error"})") ==
        "S.BUS has no flash write to fail");
  for (const char* device : {"ics35,input=sbus", "rs305cr,input=pwm", "lj9da41,channel=2",
                             "lj9da41,input=sbus,channel=17", "lj9da41,input=sbus,baud=9600"})
    CHECK_THROWS_AS(parse_device(device), InputError);
  CHECK_THROWS_AS(TestBus("lj9da41:1,input=sbus rs305cr:2"), InputError);
}

}  // namespace servosim
