// Every register is read, with values that the back door has put there.
#include <fmt/core.h>

#include "protocol/futaba/registers.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {
namespace {

namespace reg = futaba::reg;

Case& read_case(Suite& suite, const Register& row, std::string_view variant = "") {
  return suite.add(fmt::format("read/{}{}", row.name, variant), cause::decoding,
                   fmt::format("{} is the {} at address {}.", row.name,
                               row.size == 1     ? "unsigned byte"
                               : row.is_signed() ? "signed word, low byte first,"
                                                 : "word, low byte first,",
                               row.address),
                   source(suite, "memory map"));
}

Case& expect_reading(Case& test, const Register& row, const Wanted::Choice& value) {
  return test.call(read_call(row.name)).expect_value(value).why(fmt::format("{} is read wrongly", row.name));
}

void add_stored(Suite& suite, const Register& row) {
  Case& test = read_case(suite, row);
  if (row.access == Access::read_only) {
    expect_reading(test, row, row.initial);
  } else if (row.name == reg::id.name) {
    test.devices({"1", "127"});
    for (const int id : {127, 1})
      test.call(read_call(row.name, id)).expect_value(id).why("id is read wrongly");
  } else {
    for (const int value : plain_values(row)) expect_reading(test.poke(row, value), row, value);
  }
}

void add_position(Suite& suite, const Register& row) {
  const Probe probe = position_probe(suite);
  const int furthest = suite.model().motor.is_linear() ? row.max : row.max - 2;
  for (const int sign : {1, -1}) {
    Case& test = read_case(suite, row, sign > 0 ? "" : "/negative");
    for (const int value : {900, 0, 2, 254, 256, 258, furthest})
      probe.check(test, 1, sign * value).why("position is read wrongly");
  }
}

void add_temperature(Suite& suite, const Register& row) {
  // All below the lowest alarm, which is another case's matter.
  Case& test = read_case(suite, row);
  for (const int value : {25, 0, 39})
    expect_reading(test.set({.temperature = value, .ambient = value}), row, value);
  Case& frost = read_case(suite, row, "/negative").set({.temperature = -10, .ambient = -10});
  expect_reading(frost, row, -10)
      .why("a temperature below 0 °C is read as unsigned; the sign is a ruling")
      .only_warns();
}

void add_voltage(Suite& suite, const Register& row) {
  Case& test = read_case(suite, row);
  // Around a carry between the bytes, and enough to keep it running.
  const int carry =
      std::max(768, static_cast<int>(suite.model().motor.rated_voltage / 2 / row.scale) / 256 * 256 + 512);
  for (const int value : {carry + 342, carry - 1, carry, carry + 511, carry + 512}) {
    if (value * row.scale <= 100) expect_reading(test.set({.voltage = value * row.scale}), row, value);
  }
}

void add_current(Suite& suite, const Register& row) {
  const Motor& motor = suite.model().motor;
  const auto count = [&](double amperes) { return std::lround(amperes * 1000 / row.scale); };
  Case& test = read_case(suite, row);
  expect_reading(test, row, count(motor.rest_current));
  test.set({.jam = true})
      .poke(reg::cw_slope, 0)
      .poke(reg::max_torque, 100)
      .poke(reg::torque, 1)
      .poke(reg::goal_position, 1000)
      .advance(1s);
  expect_reading(test, row, count(motor.stall_current));
}

/// The servo moves on while the driver asks, by at most this.
constexpr int ticks_in_a_call = 500;

void add_time(Suite& suite, const Register& row) {
  Case& test =
      read_case(suite, row).poke(reg::torque, 1).poke(reg::goal_time, 0x3FFF).poke(reg::goal_position, 1000);
  expect_reading(test.advance(50s), row, NumberMatcher{.min = 5000, .max = 5000 + ticks_in_a_call});
}

void add_speed(Suite& suite, const Register& row) {
  const Register& goal = suite.row(reg::goal_position.name);
  const int end = std::min(
      {1500, goal.max, -goal.min, suite.row(reg::cw_limit.name).max, -suite.row(reg::ccw_limit.name).min});
  for (const int sign : {1, -1}) {
    Case& test =
        read_case(suite, row, sign > 0 ? "" : "/negative").set({.position = -end * goal.scale * sign});
    test.poke(reg::torque, 1).poke(reg::goal_time, 1000).poke(reg::goal_position, end * sign).advance(500ms);
    expect_reading(test, row, near(std::round(2 * end * goal.scale / 10 / row.scale) * sign, 1));
    if (sign < 0) test.why("a speed towards minus is read as unsigned; the sign is a ruling").only_warns();
  }
}

}  // namespace

bool has_common_name(const Register& row) {
  return row.name == "damper" || futaba::common_map.find(row.name) != nullptr;
}

std::vector<int> plain_values(Register row) {
  // The LJ9DA41's manual gives goal time no range, so a driver may keep to the others'.
  if (row.name == reg::goal_time.name) row.max = reg::goal_time.max;
  // Return delays beyond the RS305CR's longest are for the timing cases.
  const auto step_of = [](const Register& delay) {
    return parse_duration(fmt::format("{}{}", delay.scale, delay.unit));
  };
  if (row.name == reg::return_delay.name)
    row.max = static_cast<int>(reg::return_delay.max * step_of(reg::return_delay) / step_of(row));
  return telling_values(row);
}

std::string source(const Suite& suite, std::string_view part) {
  return fmt::format("{}, {}", suite.model().title, part);
}

Probe position_probe(const Suite& suite) {
  const double scale = suite.row("position").scale;
  return {"read",
          [](int id) { return read_call("position", id); },
          [scale](Case& test, int id, int value) {
            test.set({.position = std::round(value * scale * 100) / 100}, id);
          },
          {900, 1200, 450, 340}};
}

std::optional<Probe> register_probe(const Suite& suite, const Register& row) {
  Probe probe{std::string(row.name), [name = row.name](int id) { return read_call(name, id); }};
  if (row.name == reg::position.name) {
    probe = position_probe(suite);
  } else if (row.name == reg::temperature.name) {
    probe.prepare = [](Case& test, int id, int value) {
      test.set({.temperature = value, .ambient = value}, id);
    };
    probe.values = {30, 20, 35, 24};
  } else if (row.name == reg::voltage.name) {
    probe.prepare = [](Case& test, int id, int value) { test.set({.voltage = value / 100.0}, id); };
    probe.values = {1110, 1200, 900, 1000};
  } else if (row.access == Access::read_write && row.max - row.min >= 9 && row.name != reg::id.name) {
    probe.prepare = [row](Case& test, int id, int value) { test.poke(row, value, id); };
    const int sign = row.max > 0 ? 1 : -1;
    probe.values = {8 * sign, 5 * sign, 2 * sign, 6 * sign};
  } else {
    return std::nullopt;
  }
  return probe;
}

Probe main_probe(const Suite& suite) {
  std::vector<Probe> probes{position_probe(suite)};
  for (const Register& row : *suite.model().map) {
    const bool changes_replies = row.name == reg::baud.name || row.name == reg::return_delay.name;
    if (const auto probe = register_probe(suite, row); probe && !changes_replies) probes.push_back(*probe);
  }
  Probe chosen = first_probe(suite, probes);
  chosen.name = "read";
  return chosen;
}

bool has_timed_moves(const Suite& suite) {
  return suite.profile().has(move_call(1, 1)) || !suite.profile().has(move_call(1, 0));
}

int baud_code(const Suite& suite) {
  const auto rates = suite.model().baud_rates;
  return static_cast<int>(std::ranges::find(rates, suite.profile().baud) - rates.begin());
}

void add_read_cases(Suite& suite) {
  for (const Register& row : *suite.model().map) {
    if (row.access != Access::measured && has_common_name(row)) add_stored(suite, row);
    if (row.name == reg::position.name) add_position(suite, row);
    if (row.name == reg::time.name) add_time(suite, row);
    if (row.name == reg::speed.name) add_speed(suite, row);
    if (row.name == reg::current.name) add_current(suite, row);
    if (row.name == reg::temperature.name) add_temperature(suite, row);
    if (row.name == reg::voltage.name) add_voltage(suite, row);
  }
}

}  // namespace servosim::conformance::futaba_cases
