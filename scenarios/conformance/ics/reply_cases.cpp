// Replies that are damaged, or not the answer. ICS has no checksum, so a flipped data bit is never tried.
#include <fmt/core.h>

#include <map>

#include "protocol/ics/registers.hpp"
#include "protocol/text/text.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance::ics_cases {
namespace {

constexpr int shortest_reply = 3;

std::vector<Damage> packet_damage(bool echo, bool has_sub_command) {
  const std::string first_rule = "A reply starts with the request's command and ID.";
  std::vector<Damage> all{
      {"corrupt/id", {flip(0, 0x04)}, first_rule},
      {"corrupt/command", {flip(0, 0x40)}, first_rule},
      {"corrupt/data-top-bit", {flip(2, 0x80)}, "No data byte has its top bit set.", 0s, 0, true},
      {"wrong-command",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex("41 01 11")}},
       "A reply to another command is not the answer."}};
  if (has_sub_command) {
    all.push_back({"corrupt/sub-command", {flip(1, 0x08)}, "A reply repeats the sub-command."});
    all.push_back({"wrong-sub-command",
                   {flip(1, 0x03, On::request)},
                   "A reply about another parameter is not the answer."});
  }
  if (!echo) return all;
  const std::string echo_rule = "The echo can be damaged like any other bytes.";
  all.push_back({"echo/lost", {FaultRequest{.kind = Kind::drop, .on = On::echo}}, echo_rule});
  all.push_back({"echo/cut", {FaultRequest{.kind = Kind::truncate, .on = On::echo, .keep = 1}}, echo_rule});
  all.push_back({"echo/corrupt", {flip(0, 0x04, On::echo)}, echo_rule});
  all.push_back(
      {"echo/noise", {FaultRequest{.kind = Kind::noise, .on = On::echo, .hex = parse_hex("00")}}, echo_rule});
  return all;
}

Probe eeprom_probe(const Suite& suite) {
  std::vector<Probe> probes;
  const auto add = [&](const Register& row, std::array<int, 4> values) {
    probes.push_back({std::string(row.name), [name = row.name](int id) { return read_call(name, id); },
                      [row](Case& test, int id, int value) { test.poke(row, value, id); }, values});
  };
  add(ics::reg::damping, {0x46, 0x97, 0x68, 0x79});
  for (const Register& row : *suite.model().map) {
    const bool changes_contact =
        row.name == ics::reg::id.name || row.name == ics::reg::baud.name || row.name == ics::reg::flags.name;
    const int step = row.max - row.min > 8 ? 2 : 1;
    if (row.access == Access::read_write && !changes_contact)
      add(row, {row.max, row.max - step, row.max - 2 * step, row.max - 3 * step});
  }
  return first_probe(suite, probes);
}

Probe temperature_probe(const Suite& suite) {
  std::map<int, int> celsius;
  for (const int each : {80, 70, 60, 50}) celsius[temperature_count(suite, each)] = each;
  Probe probe{"temperature", [](int id) { return read_call("temperature", id); },
              [celsius](Case& test, int id, int value) {
                test.set({.temperature = celsius.at(value), .ambient = celsius.at(value)}, id);
              }};
  std::ranges::transform(std::array{80, 70, 60, 50}, probe.values.begin(),
                         [&](int each) { return temperature_count(suite, each); });
  return probe;
}

Probe position_probe() {
  Probe probe = move_probe();
  probe.name = "position";
  probe.request = [](int id) { return read_call("position", id); };
  probe.value_is_optional = false;
  return probe;
}

}  // namespace

std::vector<Probe> other_probes(const Suite& suite) {
  const auto parameters = suite.model().parameters;
  std::vector<Probe> others{parameter_probe(parameters[1]), temperature_probe(suite), eeprom_probe(suite)};
  if (ics::find_parameter(parameters, ics::Command::read, ics::sub::position) != nullptr)
    others.push_back(position_probe());
  return others;
}

std::vector<Probe> main_probes(const Suite& suite) {
  std::vector<Probe> reads = other_probes(suite);
  reads.insert(reads.begin(), parameter_probe(suite.model().parameters[0]));
  return {move_probe(), first_probe(suite, reads)};
}

void add_reply_cases(Suite& suite) {
  const std::vector<Damage> line = line_damage(shortest_reply);
  const std::vector<Probe> mains = main_probes(suite);
  for (const Probe& probe : mains) {
    for (const auto& group : {packet_damage(suite.echo(), probe.name != "move"), line}) {
      for (const Damage& damage : group)
        add_damage_case(suite, probe, damage, fmt::format("reply/{}/{}", damage.name, probe.name));
    }
  }
  // Drivers often have a function for each parameter, and check the reply in only some of them.
  std::vector<Probe> others = other_probes(suite);
  std::erase_if(others, [&](const Probe& probe) { return probe.name == mains.back().name; });
  const Words tried{"lost", "wrong-id", "garbage", "noise/00", "cut/2", "twice", "late/very"};
  for (const Probe& probe : others) {
    for (const Damage& damage : line) {
      if (std::ranges::count(tried, damage.name) > 0)
        add_damage_case(suite, probe, damage, fmt::format("reply/{}/{}", damage.name, probe.name));
    }
  }
  const Probe eeprom = eeprom_probe(suite);
  add_damage_case(suite, eeprom,
                  {"", {flip(12, 0x10)}, "No EEPROM byte on the wire is above 0F.", 0s, 0, true},
                  "reply/corrupt/not-a-nibble/" + eeprom.name);
  add_damage_case(suite, eeprom, {"no-marker", {unmarked_image()}, "An EEPROM image starts with 5A."},
                  "reply/no-marker/" + eeprom.name);
}

}  // namespace servosim::conformance::ics_cases
