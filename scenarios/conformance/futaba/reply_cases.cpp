// Return packets that are unusual, damaged, or not the answer.
#include <fmt/core.h>

#include <set>

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {
namespace {

namespace reg = futaba::reg;

constexpr int data_offset = 7;
/// A place past the end of a packet is its last byte.
constexpr int last_byte = 65535;

/// Where the register's low byte is in the reply, as the driver asks for it, or else for each usual way.
std::set<int> places_in_reply(const Suite& suite, const Register& row) {
  const CallRecord* seen = suite.profile().find(read_call(row.name));
  for (const Bytes& request : seen == nullptr ? std::vector<Bytes>{} : seen->packets) {
    const futaba::Range range = futaba::decode(request).read_range().value_or(futaba::Range{});
    if (row.within(range.address, range.length)) return {data_offset + row.address - range.address};
  }
  std::set<int> places{data_offset};
  for (const Byte code : {0x03, 0x05, 0x07, 0x09, 0x0B}) {
    const futaba::Range block = futaba::Packet{.flags = code}.read_range().value_or(futaba::Range{});
    if (row.within(block.address, block.length)) places.insert(data_offset + row.address - block.address);
  }
  return places;
}

/// Each try flips a different bit, so that they cannot cancel in the XOR when they fall on one byte.
Damage bad_checksum(const Suite& suite, const Register& row) {
  Damage damage{"bad-checksum", {}, "A reply whose checksum does not fit its data is not to be believed."};
  int mask = 1;
  for (const int at : places_in_reply(suite, row)) damage.faults.push_back(flip(at, mask <<= 1));
  return damage;
}

std::string well_formed_reply(int address, int length) {
  Bytes reply;
  futaba::encode(futaba::reply_header, {1, 0, to_byte(address), to_byte(length), 1, Bytes(length, 0x02)},
                 reply);
  return to_hex(reply);
}

std::vector<Damage> packet_damage(const Suite& suite, const Register& row) {
  const std::string field_rule = "A flipped bit in any field spoils the checksum.";
  const std::string address_rule = "A well-formed reply about other addresses is not the answer.";
  const std::string header_rule = "Only FD DF, a fitting length and a right checksum make a reply.";
  std::vector<Damage> all{
      bad_checksum(suite, row),
      {"wrong-address", {flip(4, 0x20, On::request), flip(last_byte, 0x20, On::request)}, address_rule},
      {"wrong-address/two-bytes-off",
       {flip(4, 0x02, On::request), flip(last_byte, 0x02, On::request)},
       address_rule},
      {"wrong-length",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex(well_formed_reply(42, 1))}},
       "A well-formed reply with too few bytes is not the answer."},
      {"no-data",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex(well_formed_reply(42, 0))}},
       "A well-formed reply with no data is not the answer."},
      {"zero-checksum",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex("FD DF 01 00 2A 02 01 02 02 00")}},
       field_rule},
      {"ack-instead",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex("07")}},
       "An ACK is no return packet."},
      {"wrong-header",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex("FA AF" + well_formed_reply(42, 2).substr(5))}},
       header_rule},
      {"wrong-header-on-a-block",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex("FA AF" + well_formed_reply(42, 18).substr(5))}},
       header_rule},
      {"noise/half-a-header", {FaultRequest{.kind = Kind::noise, .hex = parse_hex("FD")}}, header_rule},
      {"noise/a-header", {FaultRequest{.kind = Kind::noise, .hex = parse_hex("FD DF")}}, header_rule},
      {"noise/a-long-promise",
       {FaultRequest{.kind = Kind::noise, .hex = parse_hex("FD DF 01 00 2A FF 01")}},
       header_rule},
      {"cut/25",
       {FaultRequest{.kind = Kind::truncate, .keep = 25}},
       "Half a reply gives an error, in bounded time."},
      {"corrupt/length-up",
       {flip(5, 0xE0)},
       "A damaged Length neither hangs the driver nor overruns its buffer."},
      {"corrupt/count-up",
       {flip(6, 0xFE)},
       "A damaged Count neither hangs the driver nor overruns its buffer."},
      {"corrupt/checksum", {flip(last_byte, 0x01)}, field_rule}};
  int at = 0;
  for (const char* field :
       {"header-1", "header-2", "id", "flags", "address", "length", "count", "data-low", "data-high"}) {
    all.push_back({fmt::format("corrupt/{}", field), {flip(at++, 0x02)}, field_rule});
  }
  all.push_back({"corrupt/data-top-bit", {flip(data_offset, 0x80)}, field_rule});
  // That reply is about the position.
  if (row.name != reg::position.name)
    std::erase_if(all, [](const Damage& damage) { return damage.name == "wrong-length"; });
  for (const int length : {2, 12, 18, 30}) {
    all.push_back({fmt::format("wrong-address/{}-bytes", length),
                   {FaultRequest{.kind = Kind::replace, .hex = parse_hex(well_formed_reply(0, length))}},
                   address_rule});
  }
  return all;
}

/// Drivers often have a function for each register, and check the reply in only some of them.
void add_cases_for_each_register(Suite& suite, const std::vector<Damage>& line) {
  for (const Register& row : *suite.model().map) {
    const auto probe = register_probe(suite, row);
    if (!probe || row.name == reg::position.name || !has_common_name(row)) continue;
    add_damage_case(suite, *probe, bad_checksum(suite, row), fmt::format("reply/bad-checksum/{}", row.name));
    for (const Damage& damage : line) {
      if (damage.name == "wrong-id" || damage.name == "lost")
        add_damage_case(suite, *probe, damage, fmt::format("reply/{}/{}", damage.name, row.name));
    }
  }
}

void add_status_cases(Suite& suite, const Probe& probe) {
  const auto& model = static_cast<const futaba::Description&>(suite.model());
  const int limit = suite.row("temperature_limit").initial;
  const auto add = [&](std::string_view name) -> Case& {
    Case& test = suite.add(fmt::format("status/{}", name), cause::status,
                           "A reply's flags tell of the servo; its data is still right.",
                           source(suite, "return packet"));
    probe.prepare(test, 1, 900);
    return test;
  };
  const auto read = [&](Case& test) -> Case& {
    return test.call(probe.request(1))
        .expect_value_or_error(900)
        .why("a wrong value from a reply with a status bit set");
  };
  const auto heat = [](int celsius) { return WorldChange{.temperature = celsius, .ambient = celsius}; };
  read(add("alarm").set(heat(limit - 5)))
      .call(probe.request(1))
      .expect_value(900)
      .why("refuses good data when the alarm bit is set")
      .only_warns();
  read(add("temperature-error").set(heat(limit + 5)));
  read(add("flash-error").arm({.kind = Kind::flash_error}).send("FA AF 01 40 FF 00 00 BE").advance(1s));
  if (model.reports_refusals) {
    Case& refused =
        add("request-error")
            .arm({.kind = Kind::replace, .on = On::request, .hex = parse_hex("FA AF 01 80 00 00 01 80")});
    probe.check(read(refused.send("FA AF 01 00 00 00 01 00")), 1, 450);
  }
  if (model.dead_zone_from == 0) return;
  Case& dead =
      suite.add("status/dead-zone", cause::status,
                "In the dead zone the position reads 5555, which is no angle.", source(suite, "No. 42"));
  dead.set({.position = 170})
      .call(probe.request(1))
      .expect_value_or_error(futaba::dead_zone_reading)
      .why("gives an angle for the dead zone, where the servo reports 5555");
  probe.check(dead, 1, 900);
}

void add_data_cases(Suite& suite, const Probe& probe) {
  Case& header =
      suite.add("reply/like-a-header", cause::decoding,
                "FD DF in the data or the checksum does not start a packet.", source(suite, "return packet"));
  // FD0A, whose checksum in a two-byte reply is DF; 01D4, whose checksum is FD; and FDDE.
  for (const int value : {-758, 0x01D4, -546})
    probe.check(header, 1, value).why("is confused by data that looks like a header");
  suite
      .add("reply/like-a-header/in-a-block", cause::decoding, "FD DF in the data does not start a packet.",
           source(suite, "return packet"))
      .poke(reg::cw_margin.address, Bytes{0xFD, 0xDF})
      .call(read_call("cw_margin"))
      .expect_value(0xFD)
      .why("is confused by data that looks like a header");

  Case& terminal = suite.add("port/terminal-bytes/read", cause::port,
                             "Bytes such as 03, 04, 0A, 0D, 11, 13, 1A, 1C and 7F come in unchanged.",
                             source(suite, "8N1 with no flow control"));
  // An odd byte cannot be in an LJ9DA41's position, so it comes as the checksum, which is 28 XOR the data.
  for (const int value : {0x0304, 0x000A, 0x001A, 0x001C, 0x0124, 0x0138, 0x013A, 0x0156}) {
    probe.check(terminal, 1, value).why("the terminal driver changed or swallowed a byte");
  }
}

}  // namespace

void add_reply_cases(Suite& suite) {
  const Probe probe = position_probe(suite);
  const std::vector<Damage> line = line_damage(data_offset + 3);
  add_data_cases(suite, probe);
  add_status_cases(suite, probe);
  const Probe main = main_probe(suite);
  for (const auto& group :
       {packet_damage(suite, suite.row(main.request(1).register_name.value_or(""))), line}) {
    for (const Damage& damage : group) add_damage_case(suite, main, damage, "reply/" + damage.name);
  }
  add_cases_for_each_register(suite, line);
}

}  // namespace servosim::conformance::futaba_cases
