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

Probe eeprom_probe() {
  return {std::string(ics::reg::damping.name),
          [](int id) { return read_call(ics::reg::damping.name, id); },
          [](Case& test, int id, int value) { test.poke(ics::reg::damping, value, id); },
          {0x46, 0x97, 0x68, 0x79}};
}

Probe temperature_probe(const Suite& suite) {
  // The points of each model's scale that the reference or the later table gives, and one between.
  const bool later_scale =
      ics::find_parameter(suite.model().parameters, ics::Command::read, ics::sub::position) != nullptr;
  const std::map<int, int> celsius = later_scale
                                         ? std::map<int, int>{{60, 80}, {75, 70}, {87, 60}, {95, 50}}
                                         : std::map<int, int>{{25, 125}, {58, 98}, {80, 80}, {91, 71}};
  Probe probe{"temperature", [](int id) { return read_call("temperature", id); },
              [celsius](Case& test, int id, int value) {
                test.set({.temperature = celsius.at(value), .ambient = celsius.at(value)}, id);
              }};
  std::ranges::transform(celsius, probe.values.begin(), [](const auto& point) { return point.first; });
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

void add_reply_cases(Suite& suite) {
  const auto parameters = suite.model().parameters;
  const std::vector<Damage> line = line_damage(shortest_reply);
  for (const Probe& probe : {move_probe(), parameter_probe(parameters[0])}) {
    for (const auto& group : {packet_damage(suite.echo(), probe.name != "move"), line}) {
      for (const Damage& damage : group)
        add_damage_case(suite, probe, damage, fmt::format("reply/{}/{}", damage.name, probe.name));
    }
  }
  // Drivers often have a function for each parameter, and check the reply in only some of them.
  std::vector<Probe> others{parameter_probe(parameters[1]), temperature_probe(suite), eeprom_probe()};
  if (ics::find_parameter(parameters, ics::Command::read, ics::sub::position) != nullptr)
    others.push_back(position_probe());
  const Words tried{"lost", "wrong-id", "garbage", "noise/00", "cut/2", "twice", "late/very"};
  for (const Probe& probe : others) {
    for (const Damage& damage : line) {
      if (std::ranges::count(tried, damage.name) > 0)
        add_damage_case(suite, probe, damage, fmt::format("reply/{}/{}", damage.name, probe.name));
    }
  }
  add_damage_case(suite, eeprom_probe(),
                  {"", {flip(12, 0x10)}, "No EEPROM byte on the wire is above 0F.", 0s, 0, true},
                  "reply/corrupt/not-a-nibble/eeprom.damping");
}

}  // namespace servosim::conformance::ics_cases
