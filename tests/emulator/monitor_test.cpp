// Each rule is tripped, and nearly tripped. The rules about the terminal are tested end to end.
#include "protocol/text/hex.hpp"
#include "tests/support/test_bus.hpp"

using namespace servosim;

namespace {

/// Steps are separated by ';'. One in lower case is a control command, "=" starts raw hex, and anything else
/// is an ICS request or the body of a Futaba one.
std::string findings_of(const char* devices, std::string_view script) {
  TestBus bench(devices);
  for (const std::string_view step : split(script, ';')) {
    if (step[0] >= 'a') {
      bench.run(step);
    } else if (step[0] == '=' || devices[0] == 'i') {
      bench.send(step.substr(step[0] == '=' ? 1 : 0));
    } else {
      bench.futaba(step);
    }
  }
  return bench.findings();
}

void check_rule(const char* rule, const char* devices, const std::string& trips,
                const std::string& near_miss) {
  CAPTURE(trips);
  CHECK(findings_of(devices, trips) == rule);
  CHECK(findings_of(devices, near_miss).empty());
}

std::string write_image(std::size_t index, std::string_view bytes) {
  return "C0 00 " + nibbles(patched(ics_factory_image, index, bytes));
}

std::string repeated(const std::string& steps, int times) {
  return times == 1 ? steps : steps + ";" + repeated(steps, times - 1);
}

}  // namespace

TEST_CASE("rules about packets") {
  check_rule("bad-checksum", "rs305cr", "=FA AF 01 09 00 00 01 08", "=FA AF 01 09 00 00 01 09");
  check_rule("malformed-packet", "rs305cr", "01 0F 3A 03 00", "01 0F 3A 02 00");
  check_rule("malformed-packet", "rs305cr", "=FA AF 01 01;advance by=51ms",
             "=FA AF 01 01;advance by=49ms;=00 00 01 01");
  check_rule("malformed-packet", "ics35", "80 3A;A0 01", "80 3A;advance by=1s;4C");
  check_rule("malformed-packet", "ics35", "A0 05", "A0 04");
  check_rule("stray-bytes?", "rs305cr", "=FA AF 01 09 00 00 01 09;=0D 0A", "01 00 18 02 01 0D 0A");
  check_rule("stray-bytes?", "ics35", "A0 01;00", "C0 01 01");
  check_rule("no-such-id?", "rs305cr", "02 01 00 00 01", "01 00 04 01 01 02;02 01 00 00 01");
  check_rule("no-such-id?", "rs305cr:1-2", "00 00 24 02 02 01 01 03 01", "00 00 24 02 02 01 01 02 01");
  check_rule("no-such-id?", "rs305cr", "00 00 24 02 01 09 01", "00 00 24 02 01 01 01");
  check_rule("no-such-id?", "ics35", "A1 01", "A0 01");
  check_rule("reply-to-broadcast?", "rs305cr", "FF 01 24 01 01 01", "FF 00 24 01 01 01");
  CHECK(findings_of("rs305cr,answers_broadcast", "FF 01 00 00 01").empty());
  check_rule("collision?", "rs305cr:1 rs305cr:1", "01 01 00 00 01", "01 00 24 01 01 01");
  check_rule("collision?", "ics35", "A0 01 A0 02", "A0 01;A0 02");
  check_rule("id-command-on-shared-bus", "ics35:1 ics35:1", "FF 00 00 00", "advance by=1s");
  CHECK(findings_of("ics35", "FF 00 00 00").empty());
}

TEST_CASE("rules about values") {
  check_rule("value-out-of-range", "rs305cr", "01 00 23 01 01 65", "01 00 23 01 01 64");
  check_rule("value-out-of-range", "rs305cr", "01 00 24 01 01 01;01 00 1E 02 01 23 FA",
             "01 00 24 01 01 01;01 00 1E 02 01 24 FA");
  check_rule("value-out-of-range", "rs305cr", "01 00 06 01 01 0A", "01 00 06 01 01 09");
  check_rule("value-out-of-range", "ics35", "C0 03 40", "C0 03 3F");
  check_rule("value-out-of-range", "ics35", write_image(1, "3D"), write_image(1, "3E"));
  check_rule("value-out-of-range", "ics35", write_image(4, "0B"), write_image(4, "05"));
  check_rule("calibration-changed", "ics35", write_image(24, "00"), write_image(25, "01"));
  check_rule("read-only-write?", "rs305cr", "01 00 0E 02 01 51 00", "01 00 0E 02 01 50 00");
  check_rule("read-only-write?", "lj9da41", "01 00 24 02 01 01 00", "01 00 24 02 01 01 01");
}

TEST_CASE("rules about the device's state") {
  check_rule("goal-while-torque-off?", "rs305cr", "01 00 1E 07 01 84 03 00 00 00 64 01",
             "01 00 24 01 01 01;01 00 1E 02 01 84 03");
  check_rule("torque-refused?", "rs305cr", "set position=160;01 00 24 01 01 01",
             "set position=159;01 00 24 01 01 01");
  check_rule("torque-refused?", "lj9da41", "set position=25;01 00 24 01 01 01",
             "set position=24.9;01 00 24 01 01 01");
  check_rule("torque-refused?", "rs405cb", "set temperature=60;01 00 24 01 01 01",
             "set temperature=59;01 00 24 01 01 01");
  check_rule("sent-while-busy", "rs305cr", "01 40 FF 00 00;advance by=899ms;01 20 FF 00 00",
             "01 40 FF 00 00;advance by=1s;01 20 FF 00 00");
  check_rule("short-wait?", "rs305cr", "01 40 FF 00 00;advance by=900ms;01 20 FF 00 00",
             "01 40 FF 00 00;advance by=1s;01 20 FF 00 00");
  check_rule("sent-while-busy?", "rs305cr", "01 20 FF 00 00;01 01 00 00 01",
             "01 20 FF 00 00;advance by=10ms;01 01 00 00 01");
  check_rule("sent-while-busy?", "ics35", "E1 01 01 01;A1 01", "E1 01 01 01;advance by=400ms;A1 01");
  check_rule("unsaved-settings?", "rs305cr", "01 00 07 01 01 05;01 20 FF 00 00",
             "01 00 07 01 01 05;01 40 FF 00 00;advance by=1s;01 20 FF 00 00");
  CHECK(findings_of("rs305cr", "poke address=7 hex=05;01 20 FF 00 00").empty());
  const std::string one_save = "01 40 FF 00 00;advance by=1s";
  check_rule("flash-wear?", "rs305cr", repeated(one_save, 11), repeated(one_save, 10));
  check_rule("flash-wear?", "ics35", repeated(write_image(2, "10"), 11), repeated(write_image(2, "10"), 10));
}

TEST_CASE("rules about the line") {
  const auto findings_with = [](const char* device, const HostLine& line, const char* request) {
    TestBus bench(device);
    bench.bus().change_host_line(line);
    bench.bus().write(parse_hex(request));
    return bench.findings();
  };
  CHECK(findings_with("ics35", {57600}, "A0 01") == "baud-mismatch");
  CHECK(findings_with("ics35", {117000}, "A0 01").empty());
  CHECK(findings_with("ics35", {115200, true, Parity::none}, "A0 01") == "parity-mismatch");
  CHECK(findings_with("ics35", {115200, true, Parity::even, 7}, "A0 01") == "parity-mismatch");
  CHECK(findings_with("ics35", {115200, true, Parity::even, 8, 2}, "A0 01").empty());
}

TEST_CASE("what follows from a fault is not held against the host") {
  for (const char* script :
       {"fault kind=drop on=request;01 00 24 01 01 01;01 00 1E 02 01 84 03",
        "fault kind=drop on=request;01 00 04 01 01 02;02 01 00 00 01",
        "fault kind=corrupt on=request;01 01 00 00 01", "fault kind=duplicate on=request;01 40 FF 00 00",
        "01 00 07 01 01 05;fault kind=drop on=request;01 40 FF 00 00;advance by=1s;01 20 FF 00 00"}) {
    CAPTURE(script);
    CHECK(findings_of("rs305cr", script).empty());
  }
  CHECK(findings_of("ics35", "fault kind=corrupt at=40 mask=1;A0 00;" + write_image(19, "8D")).empty());
  CHECK(findings_of("ics35", "fault kind=drop;A0 00;advance by=1s;A0 00;" + write_image(19, "8D")) ==
        "calibration-changed");

  TestBus late("rs305cr", "fault=delay,by=5ms");
  late.bus().write(parse_hex("FA AF 01 09 00 00 01 09"));
  late.advance(6ms);
  late.bus().write(parse_hex("FA AF 01 09 00 00 01 09"));
  late.advance(1s);
  CHECK(late.findings().empty());
}

TEST_CASE("a finding tells what was sent and what to do, and counts a packet once") {
  TestBus bench("rs305cr:1-3");
  bench.advance(2s);
  bench.futaba("FF 00 23 01 01 C8");
  bench.futaba("FF 00 23 01 01 C9");
  const Json finding = bench.run("findings")["findings"].at(0);
  CHECK(finding["count"] == 2);
  CHECK(finding["time"].get<double>() == Near{2 + 90 / 115200.0, 1e-6});
  const auto message = finding["message"].get<std::string>();
  for (const char* part :
       {"FA AF FF 00 23 01 01 C8", "max_torque from 0 to 100", "nearest legal value", "Keep"}) {
    CHECK(message.find(part) != std::string::npos);
  }
}
