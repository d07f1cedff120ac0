// Every register is written, and every operation is carried out, and judged by what reached the servo.
#include <fmt/core.h>

#include "emulator/futaba/description.hpp"
#include "protocol/futaba/packet.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {
namespace {

namespace reg = futaba::reg;

/// What a servo's memory should hold. It starts far from the defaults and from zero, so that a stray byte
/// shows.
class Expected {
 public:
  Expected(const Suite& suite, Case& test) : map_(*suite.model().map), test_(test), memory_(map_.size()) {
    map_.store_defaults(memory_);
    note(reg::baud, baud_code(suite));
    test.set({.jam = true});
    for (const auto& [row, value] : {std::pair{reg::reverse, 1},
                                     {reg::return_delay, 1},
                                     {reg::cw_limit, 1411},
                                     {reg::ccw_limit, -1422},
                                     {reg::cw_margin, 5},
                                     {reg::ccw_margin, 6},
                                     {reg::cw_slope, 21},
                                     {reg::ccw_slope, 22},
                                     {reg::punch, 0x0321},
                                     {reg::goal_time, 0x0234},
                                     {reg::max_torque, 77},
                                     {reg::torque, 1}}) {
      prepare(row, map_[row.name].nearest_legal(value));
    }
  }

  void prepare(const Register& row, int value) {
    test_.poke(row, value);
    note(row, value);
  }
  void note(const Register& row, int value) { map_.store(row, memory_, value); }

  /// A driver may go on to save and reboot after a new ID or baud rate, which resets the RAM.
  void check(std::string_view why, bool ram_is_free = false) {
    const auto is_free = [&](int address) {
      const Register* row = map_.covering(address);
      return (row != nullptr && row->access == Access::measured) ||
             (ram_is_free && address >= reg::goal_position.address);
    };
    test_.peek(1).expect({{"hex", memory_pattern(memory_, is_free)}}).why(why);
  }

 private:
  const RegisterMap& map_;
  Case& test_;
  Bytes memory_;
};

void open_limits(const Suite& suite, Expected& expected) {
  expected.prepare(reg::cw_limit, suite.row("cw_limit").max);
  expected.prepare(reg::ccw_limit, suite.row("ccw_limit").min);
}

void add_register(Suite& suite, const Register& row) {
  Case& test = suite.add(
      fmt::format("write/{}", row.name), cause::writing,
      fmt::format("A write of {}, from {} to {}, changes {} at address {} and nothing else.", row.name,
                  row.min, row.max, row.size == 1 ? "the byte" : "the two bytes", row.address),
      source(suite, "memory map"));
  Expected expected(suite, test);
  if (row.name == reg::goal_position.name) open_limits(suite, expected);
  const bool needs_torque_off = row.name == reg::id.name || row.name == reg::reverse.name;
  if (needs_torque_off && static_cast<const futaba::Description&>(suite.model()).locks_id_under_torque)
    expected.prepare(reg::torque, 0);
  std::vector<int> values = plain_values(row);
  // A driver that reboots the servo is cut off from it by a new rate, so it gets one try.
  if (row.name == reg::baud.name) values = {row.max};
  const bool changes_contact = row.name == reg::id.name || row.name == reg::baud.name;
  int id = 1;
  for (const int value : values) {
    test.call(write_call(row.name, value, id));
    expected.note(row, value);
    expected.check(fmt::format("changes another register too when it writes {}", row.name), changes_contact);
    if (row.name == reg::id.name) id = value;
  }
}

void add_torque_cases(Suite& suite) {
  for (const auto& [mode, value] : {std::pair{"off", 0}, {"on", 1}, {"brake", 2}}) {
    Case& test =
        suite.add(fmt::format("torque/{}", mode), cause::writing,
                  fmt::format("Torque {} is {} at address 36.", mode, value), source(suite, "No. 36"));
    Expected expected(suite, test);
    if (value == 1) expected.prepare(reg::torque, 0);
    test.call(torque_call(static_cast<Torque>(value)));
    expected.note(reg::torque, value);
    expected.check("changes another register too when it switches the torque");
  }
  for (const int baud : suite.model().baud_rates) {
    suite
        .add(fmt::format("baud/{}/torque", baud), cause::port, "Each of the model's baud rates works.",
             source(suite, "No. 6"))
        .devices({fmt::format("1,baud={}", baud)})
        .call(torque_call(Torque::on))
        .get()
        .expect({{"torque", "on"}})
        .why("fails at some baud rates");
  }
}

void add_move_case(Suite& suite, std::string_view name, std::string_view rule,
                   const std::vector<std::pair<int, int>>& goals) {
  Case& test = suite.add(name, cause::writing, rule, source(suite, "No. 30 to 33"));
  Expected expected(suite, test);
  open_limits(suite, expected);
  if (!has_timed_moves(suite)) expected.prepare(reg::goal_time, 0);
  for (auto [position, time] : goals) {
    if (!has_timed_moves(suite)) time = 0;
    test.call(move_call(position, time));
    expected.note(reg::goal_position, position);
    expected.note(reg::goal_time, time);
    expected.check(time == 0
                       ? "leaves an old time in the servo, or changes something else, in a move with time 0"
                       : "changes another register too in a move");
  }
}

void add_move_cases(Suite& suite) {
  const int limit = suite.row("goal_position").max;
  add_move_case(suite, "move/positive", "A goal and its time are words, low byte first.",
                {{900, 500}, {255, 256}, {256, 255}, {limit, 0x3FFF}, {0, 1}});
  add_move_case(suite, "move/negative", "A negative goal is in two's complement.",
                {{-900, 100}, {-1, 100}, {-256, 100}, {-257, 100}, {-limit, 100}});
  add_move_case(suite, "move/no-time", "Goal time stays in the servo, so a time of 0 must be written too.",
                {{900, 0}});
  add_move_case(suite, "move/like-a-header", "FA AF in the data needs no escape.", {{-1361, 0x00AF}});
  Case& terminal =
      suite
          .add("port/terminal-bytes/move", cause::port, "Bytes such as 0A, 0D, 11 and 13 go out unchanged.",
               source(suite, "8N1 with no flow control"))
          .poke(reg::torque, 1);
  for (const auto& [position, time, bytes] : {std::tuple{0x000A, 0x000D, "0A 00 0D 00"},
                                              {0x0311, 0x0A13, "11 03 13 0A"},
                                              {0x047F, 0x0D0A, "7F 04 0A 0D"}}) {
    terminal.call(move_call(position, time))
        .peek({}, 30, 4)
        .expect({{"hex", bytes}})
        .why("the terminal driver changed a byte on its way out");
  }

  const double end = limit * suite.row("goal_position").scale;
  suite
      .add("move/takes-its-time", cause::writing,
           "Writing the goal starts the move, so the time must not come after it.",
           source(suite, "No. 30 to 33"))
      .poke(reg::torque, 1)
      .call(move_call(limit, 6000))
      .advance(6s)
      .get()
      .expect({{"position", NumberMatcher{.min = end * 0.09, .max = end * 0.2}}})
      .why("starts the move before it has sent the time");
}

/// The last servo on the bus gets no goal, and must be left alone.
void add_move_many_case(Suite& suite, int count, bool only_warns, bool is_timed = true) {
  Case& test = suite.add(fmt::format("move-many/{}{}", count, is_timed ? "" : "/no-time"), cause::writing,
                         "In a long packet, Length counts each servo's ID and data, and Count the servos.",
                         source(suite, "long packet"));
  test.devices({fmt::format("1-{}", count + 1)});
  std::vector<Call::Goal> goals;
  for (int id = count; id >= 1; --id)
    goals.push_back({id, (id % 2 == 0 ? -1 : 1) * (300 + 9 * id), is_timed ? 250 + 3 * id : 0});
  Bytes on;
  futaba::encode(futaba::request_header,
                 {futaba::broadcast_id, 0, to_byte(reg::torque.address), 1, 1, Bytes{1}}, on);
  test.send(on).call({.op = Op::move_many, .goals = goals}).only_warns(only_warns);
  goals.push_back({count + 1, 0, 0});
  for (const Call::Goal& goal : goals) {
    Bytes memory(futaba::memory_size);
    suite.model().map->store(reg::goal_position, memory, goal.position);
    suite.model().map->store(reg::goal_time, memory, goal.time.value_or(0));
    test.peek(goal.id, 30, 4)
        .expect({{"hex", to_hex(ByteView(memory).subspan(30, 4))}})
        .why("a servo did not get its own goal and time")
        .only_warns(only_warns);
  }
}

}  // namespace

Call move_call(int position, int time, int id) {
  return {.op = Op::move, .id = id, .position = position, .time = time};
}

void add_write_cases(Suite& suite) {
  for (const Register& row : *suite.model().map) {
    if (row.access == Access::read_write && has_common_name(row)) add_register(suite, row);
  }
  add_torque_cases(suite);
  add_move_cases(suite);
  for (const int count : {1, 3, 20}) add_move_many_case(suite, count, false);
  add_move_many_case(suite, 3, false, false);
  add_move_many_case(suite, 126, true);
}

}  // namespace servosim::conformance::futaba_cases
