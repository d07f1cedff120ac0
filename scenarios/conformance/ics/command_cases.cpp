// The position, read, write and ID commands on a clean line.
#include <fmt/core.h>

#include "emulator/ics/description.hpp"
#include "protocol/ics/registers.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance::ics_cases {
namespace {

Call free_call(int id = 1) { return torque_call(Torque::off, id); }

Case& engage(Case& test, int position, int id = 1) {
  Bytes request{ics::first_byte(ics::Command::position, id)};
  ics::encode_position(position, request);
  return test.send(request);
}

Case& expect_goal(Case& test, int position, int id = 1) {
  return test.get(id).expect({{"torque", "on"}, {"goal", near(degrees_of(position), 0.001)}});
}

Bytes factory_working_values(const Suite& suite) {
  return make_device({.model = &suite.model()})->working_values();
}

std::string working_values_at_speed(const Suite& suite, int speed) {
  Bytes values = factory_working_values(suite);
  values.at(ics::sub::speed - 1) = to_byte(speed);
  return to_hex(values);
}

void add_move_cases(Suite& suite) {
  const std::string position = source("position command");
  const std::initializer_list<int> edges{7500, 3500, 11500, 8191, 8192, 7551, 7552};
  Case& goal = suite.add("move/goal", cause::writing,
                         "A position travels as two 7-bit halves, the high one first.", position);
  for (const int value : edges)
    expect_goal(goal.call(move_call(value)), value).why("the goal reached the servo wrongly");

  Case& terminal = suite.add("port/terminal-bytes/move", cause::port,
                             "Bytes such as 03, 0A, 0D, 11, 13 and 7F pass unchanged, both ways.",
                             source("line settings"));
  for (const int low : {0x03, 0x04, 0x0A, 0x0D, 0x11, 0x13, 0x1A, 0x1C, 0x7F}) {
    const int value = 0x3A << 7 | low;
    expect_goal(terminal.set({.position = degrees_of(value), .jam = true})
                    .call(move_call(value))
                    .why("the terminal driver spoilt a byte"),
                value)
        .why("the terminal driver changed a byte on its way out");
  }

  const Probe probe = move_probe();
  Case& value = begin(suite.add("move/returns-the-position", cause::decoding,
                                "The reply to a goal holds the position before the move.", position),
                      probe);
  for (const int before : {8000, 3500, 11500, 8191, 8192, 7500, 2500, 12500})
    probe.check(value, 1, before).why("the position that came back is read wrongly");

  for (const int baud : suite.model().baud_rates) {
    Case& zero =
        suite.add(fmt::format("move/id-0-at-{}", baud), cause::addressing,
                  "The position reply of ID 0 keeps its top bit at 115200 baud, and only there.", position);
    zero.devices({fmt::format("0,baud={}", baud)}).set({.jam = true});
    // The first reply is the very bytes of its request.
    for (const int target : {7500, 9000})
      expect_goal(zero.call(move_call(target, 0)).why("refuses the position reply of ID 0"), target, 0);
  }

  Case& many = suite.add("move-many/3", cause::writing,
                         "Each servo gets its own goal, and replies before the next is addressed.", position);
  const std::vector<Call::Goal> goals{{31, 4000}, {0, 11000}, {5, 8192}};
  many.devices({"0", "5", "6", "31"}).call({.op = Op::move_many, .goals = goals});
  for (const Call::Goal& each : goals)
    expect_goal(many, each.position, each.id).why("a servo did not get its own goal");
  many.get(6).expect({{"torque", "off"}}).why("a servo that had no goal was moved");

  Case& freed = engage(
      suite.add("torque/off", cause::writing, "Position 0 frees a servo.", position).devices({"1", "2"}),
      9000);
  engage(freed, 9000, 2).call(free_call()).get(1).expect({{"torque", "off"}}).why("the servo was not freed");
  expect_goal(freed, 9000, 2).why("another servo was changed");
}

void add_read_cases(Suite& suite) {
  const std::string read = source("parameter read");
  const auto add = [&](const std::string& name, std::string_view rule) -> Case& {
    return suite.add("read/" + name, cause::decoding, rule, read);
  };
  for (const Register& row : std::span(suite.model().parameters).first(2)) {
    Case& test = add(std::string(row.name), fmt::format("{} is sub-command {}.", row.name, row.address));
    for (const int value : {50, 1, 127, 0x21, 0x0D})
      parameter_probe(row).check(test, 1, value).why(fmt::format("{} is read wrongly", row.name));
  }
  for (const int sign : {1, -1}) {
    Case& test = add(sign > 0 ? "current" : "current/reverse",
                     "Current is 0 to 63, and bit 6 tells that it is in reverse.");
    // Full drive, with nothing that cuts it.
    for (const Register& row :
         {ics::reg::stretch, ics::reg::speed, ics::reg::protection, ics::reg::current_limit})
      test.poke(row, suite.row(row.name).max & (row.name == ics::reg::stretch.name ? ~1 : ~0));
    engage(test.set({.jam = true}), 7500 + sign * 3000);
    const Motor& motor = suite.model().motor;
    const int most = suite.row(ics::reg::current_limit.name).max;
    for (const int count : {std::min(static_cast<int>(std::lround(motor.stall_current * 10)), most), most}) {
      const double voltage = motor.rated_voltage * (count / 10.0 - motor.rest_current) /
                             (motor.stall_current - motor.rest_current);
      if (voltage < motor.rated_voltage / 2 || voltage > 100) continue;
      test.set({.voltage = tidy(voltage)})
          .advance(200ms)
          .call(read_call("current"))
          .expect_value(static_cast<const ics::Description&>(suite.model()).has_sensors ? sign * count : 0)
          .why(sign > 0 ? "current is read wrongly" : "the direction bit is read as magnitude");
    }
  }
  const bool has_position =
      ics::find_parameter(suite.model().parameters, ics::Command::read, ics::sub::position) != nullptr;
  Case& heat = add("temperature", "Temperature is sub-command 4, as a count that falls as the heat rises.");
  for (const int celsius : {25, 100}) {
    heat.set({.temperature = celsius, .ambient = celsius})
        .call(read_call("temperature"))
        .expect_value(temperature_count(suite, celsius))
        .why("temperature is read wrongly");
  }
  if (!has_position) return;
  for (const int id : {1, 0}) {
    Case& test = add(id == 1 ? "position" : "position/id-0",
                     "Sub-command 5 gives the position, and leaves the servo as it is.");
    engage(test.devices({std::to_string(id)}).set({.jam = true}), 7600, id);
    for (const int value : {8000, 3500, 11500, 8191, 8192}) {
      test.set({.position = degrees_of(value)})
          .call(read_call("position", id))
          .expect_value(value)
          .why("position is read wrongly");
    }
    expect_goal(test, 7600, id).why("reading the position freed or moved the servo");
  }
}

void add_write_cases(Suite& suite) {
  Bytes factory(ics::eeprom_size);
  suite.model().map->store_defaults(factory);
  suite.model().map->store(ics::reg::id, factory, 1);
  suite.model().map->store(ics::reg::baud, factory, baud_code(suite));
  for (const Register& row : suite.model().parameters) {
    if (row.access == Access::measured) continue;
    Case& test = suite.add(fmt::format("write/{}", row.name), cause::writing,
                           fmt::format("{} is sub-command {}, from {} to {}, and leaves the EEPROM alone.",
                                       row.name, row.address, row.min, row.max),
                           source("parameter write"));
    Bytes working = factory_working_values(suite);
    for (const int value : telling_values(row)) {
      working.at(row.address - 1) = to_byte(value);
      test.call(write_call(row.name, value))
          .get()
          .expect({{"working_values", to_hex(working)}})
          .why(fmt::format("the write of {} went to the wrong place, or has the wrong value", row.name));
    }
    test.advance(1s)
        .peek()
        .expect({{"hex",
                  memory_pattern(factory, [](int address) { return address == ics::reg::flags.address; })}})
        .why("a working value was written to the EEPROM");
  }
  const std::string_view rule = "Every command has a reply, so silence means that nothing was done.";
  suite.add("absent/write", defect::unconfirmed, rule, source("parameter write"))
      .call(write_call("speed", 50, 2))
      .expect_error()
      .why("the driver does not notice that its write got no reply")
      .only_warns();
  suite.add("absent/torque", defect::unconfirmed, rule, source("position command"))
      .call(free_call(2))
      .expect_error()
      .why("the driver does not notice that no servo was freed")
      .only_warns();
  suite
      .add("write/then-write", cause::timing, "The reply to one command is over before the next is sent.",
           source("loop-back"))
      .call(write_call("speed", 50))
      .call_at_once(write_call("speed", 60))
      .call_at_once(write_call("speed", 70))
      .get()
      .expect({{"working_values", working_values_at_speed(suite, 70)}})
      .why("sends a command over the reply to the one before");
}

void add_cases_for_each_call(Suite& suite) {
  const int speed = suite.row(ics::reg::speed.name).initial == 50 ? 51 : 50;
  const auto write = [speed](int id) { return write_call("speed", speed, id); };
  const auto store = [speed](int id) { return write_call("eeprom.speed", speed, id); };
  const auto speed_is = [&suite, speed](Case& test, int id, bool was_called) {
    test.get(id)
        .expect({{"working_values", was_called ? working_values_at_speed(suite, speed)
                                               : to_hex(factory_working_values(suite))}})
        .why(was_called ? "the call did not reach its servo" : "reaches another servo too");
  };
  add_bystander_case(suite, "write", write, speed_is);
  add_bystander_case(suite, "write-eeprom", store, speed_is);
  add_bystander_case(
      suite, "goal", [](int id) { return move_call(9000, id); },
      [](Case& test, int id, bool was_called) {
        test.get(id)
            .expect({{"torque", was_called ? "on" : "off"}})
            .why("the goal reached the wrong servo, or none");
      });
  add_no_hang_case(suite, "write", write);
  add_no_hang_case(suite, "torque", free_call);
  suite
      .add("absent/move-many", defect::unconfirmed,
           "Every command has a reply, so silence means that nothing was done.", source("position command"))
      .call({.op = Op::move_many, .goals = std::vector<Call::Goal>{{2, 7500}, {1, 7500}}})
      .expect_error()
      .why("the driver does not notice that a servo did not answer")
      .only_warns();
  suite
      .add("absent/write-id", defect::unconfirmed, "With no servo there, the echo is all that comes back.",
           source("ID command"))
      .power(To::off)
      .call(write_call("id", 5))
      .expect_error()
      .why("the driver does not notice that no servo took the ID")
      .only_warns();

  for (auto [name, astray] :
       {std::pair{"wrong-id", FaultRequest{.kind = Kind::wrong_id, .on = On::request, .id = 2}},
        {"wrong-sub-command", flip(1, 0x03, On::request)}}) {
    suite
        .add(fmt::format("reply/{}/write", name),
             astray.kind == Kind::wrong_id ? defect::id : defect::command,
             "The reply to a write repeats its ID and its sub-command.", source("parameter write"))
        .devices({"1", "2"})
        .call(write(9))
        .expect_error()
        .why("the driver does not look at the reply to a write")
        .or_skip()
        .arm(always(astray))
        .call(write(1))
        .expect_error()
        .why("a write was taken as confirmed by the reply to another");
  }
}

void add_id_cases(Suite& suite) {
  const std::string command = source("ID command");
  for (const int id : {0, 20, 31}) {
    suite
        .add(fmt::format("read/id/{}", id), cause::decoding,
             "The reply to the ID command keeps its top three bits.", command)
        .devices({std::to_string(id)})
        .call(read_call("id", id))
        .expect_value(id)
        .why("the ID is read wrongly");
    suite
        .add(fmt::format("write/id/{}", id), cause::writing,
             "The ID command writes the ID in its first byte.", command)
        .call(write_call("id", id))
        .advance(1s)
        .get()
        .expect({{"id", id}})
        .why("the ID was written wrongly");
  }
  suite
      .add("id-change/waits", defect::leaves_wait,
           "After an ID write, a servo hears nothing for up to half a second.", "field reports")
      .call(write_call("id", 20))
      .call_at_once(move_call(9000, 20))
      .why("the next call came while the servo was still storing its ID")
      .only_warns()
      .get()
      .expect({{"torque", "on"}})
      .why("the next call came while the servo was still storing its ID")
      .only_warns();
  suite
      .add("reply/wrong-value/write-id", defect::unread, "The reply to an ID write holds the new ID.",
           command)
      .arm(always(flip(0, 0x01, On::request)))
      .call(write_call("id", 20))
      .expect_error()
      .why("the servo took another ID and said so, and the driver reported success")
      .only_warns();
  suite
      .add("reply/wrong-value/write", defect::unread, "The reply to a write repeats the value.",
           source("parameter write"))
      .arm(always(flip(2, 0x01, On::request)))
      .call(write_call("speed", 50))
      .expect_error()
      .why("the servo took another value and said so, and the driver reported success")
      .only_warns();
  suite.add("absent/id", defect::silence, "With no servo there, the echo is all that comes back.", command)
      .power(To::off)
      .call(read_call("id"))
      .expect_error()
      .why("the echo was taken for the reply");

  Case& ping = suite.add("ping/present", cause::writing, "A servo that is there is found, and left as it is.",
                         source("parameter read"));
  expect_goal(engage(ping.devices({"0", "1", "31"}), 9000)
                  .call(op_call(Op::ping, 31))
                  .call(op_call(Op::ping, 0))
                  .call(op_call(Op::ping, 1)),
              9000)
      .why("frees or moves the servo in a ping");
  suite
      .add("ping/absent", defect::silence, "With no servo there, the echo is all that comes back.",
           source("loop-back"))
      .call(op_call(Op::ping, 2))
      .expect_error()
      .why("success from a servo that is not there");
}

}  // namespace

std::string source(std::string_view part) { return fmt::format("ICS3.5 reference, {}", part); }
Call move_call(int position, int id) { return {.op = Op::move, .id = id, .position = position}; }
double degrees_of(int position) {
  return std::round((position - ics::centre_position) * ics::degrees_per_count * 1e6) / 1e6;
}

int temperature_count(const Suite& suite, double celsius) {
  return make_device({.model = &suite.model(), .world = {.temperature = celsius}})
      ->register_value("temperature")
      .value_or(0);
}

Probe move_probe() {
  return {"move",
          [](int id) { return move_call(7700, id); },
          [](Case& test, int id, int value) { test.set({.position = degrees_of(value), .jam = true}, id); },
          {8000, 9000, 6000, 7000},
          true};
}

Probe parameter_probe(const Register& row) {
  return {std::string(row.name),
          [name = row.name](int id) { return read_call(name, id); },
          [sub_command = to_byte(row.address)](Case& test, int id, int value) {
            test.send(Bytes{ics::first_byte(ics::Command::write, id), sub_command, to_byte(value)});
          },
          {50, 100, 70, 90}};
}

void add_command_cases(Suite& suite) {
  add_move_cases(suite);
  add_read_cases(suite);
  add_write_cases(suite);
  add_cases_for_each_call(suite);
  add_id_cases(suite);
}

}  // namespace servosim::conformance::ics_cases
