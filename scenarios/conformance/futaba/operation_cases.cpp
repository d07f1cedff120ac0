// Ping, save, reboot, factory reset and an ID change, with their waiting times.
#include <fmt/core.h>

#include "protocol/futaba/registers.hpp"
#include "protocol/text/hex.hpp"
#include "scenarios/conformance/futaba/cases.hpp"

namespace servosim::conformance::futaba_cases {
namespace {

namespace reg = futaba::reg;

Case& expect_listening(Case& test, std::string_view why) {
  return test.send("FA AF 01 01 00 00 01 01").expect({{"hex", TextMatcher{.contains = "07"}}}).why(why);
}

Case& expect_byte(Case& test, const Register& row, int value) {
  return test.peek({}, row.address).expect({{"hex", fmt::format("{:02X}", value)}});
}

/// Lets the time pass that a driver leaves to its caller.
Case& wait_for_it(Case& test, const Suite& suite, Op op) {
  return suite.profile().leaves_wait_to_caller(op_call(op)) ? test.advance(1s) : test;
}

/// To leave the wait to the caller is legal. A wait that is too short is not.
void expect_waited(Case& test, const Suite& suite, Op op, std::string_view why) {
  expect_listening(test.call(op_call(op)), why);
  if (suite.profile().leaves_wait_to_caller(op_call(op))) test.only_warns().blames(defect::leaves_wait);
}

void add_ping_cases(Suite& suite) {
  const std::string packets = source(suite, "packet formats");
  suite.add("ping/present", cause::writing, "A servo that is there is found, and left as it is.", packets)
      .devices({"1", "127"})
      .poke(reg::torque, 2)
      .call(op_call(Op::ping, 127))
      .call(op_call(Op::ping, 1))
      .get(1)
      .expect({{"torque", "brake"}})
      .why("the ping changed the servo");
  suite.add("ping/absent", defect::silence, "A servo that is not there is not found.", packets)
      .call(op_call(Op::ping, 1))
      .expect_anything()
      .call(op_call(Op::ping, 2))
      .expect_error()
      .why("success from a servo that is not there");
  suite.add("ping/noise-is-no-ack", defect::noise, "An ACK is the byte 07, and not just any byte.", packets)
      .arm({.kind = Kind::wrong_id, .on = On::request, .id = 1})
      .arm({.kind = Kind::replace, .hex = parse_hex("55")})
      .call(op_call(Op::ping, 2))
      .expect_error()
      .why("a stray byte was taken for a servo");
  suite
      .add("ping/after-a-late-reply", defect::step,
           "A reply that came after its time-out is not the answer to the next ping.", packets)
      .arm({.kind = Kind::delay, .by = 1531ms})
      .call(op_call(Op::ping, 1))
      .expect_anything()
      .advance(2s)
      .call(op_call(Op::ping, 1))
      .expect_anything()
      .call(op_call(Op::ping, 2))
      .expect_error()
      .why("an old reply was taken for a servo that is not there");
}

void add_save_cases(Suite& suite) {
  const std::string flags = source(suite, "flag bit 6");
  Case& lasts = suite.add("save/lasts", cause::writing,
                          "After a flash write, addresses 4 to 29 survive a power cycle.", flags);
  lasts.poke(reg::cw_margin, 33).call(op_call(Op::save)).advance(1s).power(To::cycle);
  expect_byte(lasts, reg::cw_margin, 33).why("the setting was not saved");
  expect_waited(
      suite.add("save/waits", defect::flash_wait, "A servo hears nothing for up to 1 s after a flash write.",
                "Futaba LJ9DA41, flag bit 6, and field reports of the other models"),
      suite, Op::save, "save returned while the servo was still writing its flash");
}

void add_reboot_cases(Suite& suite) {
  const std::string flags = source(suite, "flag bit 5");
  Case& restarts =
      suite.add("reboot/restarts", cause::writing, "A reboot resets the RAM and reloads the flash.", flags);
  restarts.poke(reg::max_torque, 50).poke(reg::cw_margin, 33).call(op_call(Op::reboot)).advance(1s);
  expect_byte(restarts, reg::max_torque, 100).why("the servo was not rebooted");
  expect_byte(restarts, reg::cw_margin, suite.row("cw_margin").initial)
      .why("the reboot saved settings that it was not asked to");
  // No manual gives the boot time, but none is zero.
  expect_waited(suite.add("reboot/waits", defect::boot_wait, "A servo hears nothing while it boots.", flags)
                    .devices({"1,boot_time=" + format_duration(policy::shortest_boot)}),
                suite, Op::reboot, "reboot returned without waiting for the servo to boot");
  expect_listening(suite
                       .add("reboot/waits-10ms",
                            suite.profile().leaves_wait_to_caller(op_call(Op::reboot)) ? defect::leaves_wait
                                                                                       : defect::boot_wait,
                            "Booting takes 10 ms.", "a ruling; the RS405CB notes wait 30 ms")
                       .call(op_call(Op::reboot)),
                   "reboot returned within 10 ms")
      .only_warns();
}

void add_reset_case(Suite& suite) {
  Bytes factory(futaba::memory_size);
  suite.model().map->store_defaults(factory);
  Case& test = suite.add("factory-reset/restores", cause::writing,
                         "A factory reset restores addresses 4 to 29, so the ID becomes 1.",
                         source(suite, "flag bit 4"));
  test.devices({"5"}).poke(reg::punch, 0x0321, 5).call(op_call(Op::factory_reset, 5));
  wait_for_it(test, suite, Op::factory_reset);
  test.peek({}, futaba::rom_start, futaba::rom_size)
      .expect({{"hex", to_hex(ByteView(factory).subspan(futaba::rom_start, futaba::rom_size))}})
      .why("the factory values were not restored");
  expect_listening(test, "factory_reset returned before the servo could be spoken to").blames(cause::timing);
}

void add_cases_for_each_call(Suite& suite) {
  const auto byte_is = [](Register row, int changed, int unchanged) {
    return [=](Case& test, int id, bool was_called) {
      test.peek(id, row.address)
          .expect({{"hex", fmt::format("{:02X}", was_called ? changed : unchanged)}})
          .why(was_called ? "the call did not reach its servo" : "reaches another servo too");
    };
  };
  const auto torque = [](int id) { return torque_call(Torque::brake, id); };
  const int time = has_timed_moves(suite) ? 0x45 : 0;
  const auto move = [time](int id) { return move_call(0x23, time, id); };
  const auto write = [](int id) { return write_call("max_torque", 50, id); };
  add_bystander_case(suite, "torque", torque, byte_is(reg::torque, 2, 0));
  if (time != 0) add_bystander_case(suite, "move", move, byte_is(reg::goal_time, time, 0));
  add_bystander_case(suite, "write", write, byte_is(reg::max_torque, 50, 100));
  add_no_hang_case(suite, "torque", torque);
  add_no_hang_case(suite, "move", move);
  add_no_hang_case(suite, "write", write);
  add_no_hang_case(suite, "move-many", [](int id) {
    return Call{.op = Op::move_many, .goals = std::vector<Call::Goal>{{id, 1, 1}}};
  });

  for (const Op op : {Op::save, Op::reboot, Op::factory_reset}) {
    const std::string name = op_call(op).describe();
    add_no_hang_case(suite, name, [&](int id) { return op_call(op, id); });
    // The bystander has a setting that a save would keep, and that a reboot or a reset would discard.
    Case& test = suite.add("id/several/" + name, cause::addressing, "It reaches its own servo and no other.",
                           source(suite, "packet formats"));
    test.devices({"127", "9"}).poke(reg::return_delay, 3, 9).call(op_call(op, 127)).advance(1s);
    if (op == Op::save) test.power(To::cycle);
    byte_is(reg::return_delay, 0, op == Op::save ? 0 : 3)(test, 9, false);
  }
}

void add_sequences(Suite& suite) {
  Case& change =
      suite
          .add("id-change/save-and-reboot", defect::flash_wait,
               "A new ID holds at once, and lasts if it is saved before the reboot.", source(suite, "No. 4"))
          .call(write_call("id", 77))
          .call_at_once(op_call(Op::save, 77));
  wait_for_it(change, suite, Op::save)
      .call_at_once(op_call(Op::reboot, 77))
      .advance(1s)
      .power(To::cycle)
      .get()
      .expect({{"id", 77}})
      .why("the new ID did not last");
  suite
      .add("torque/then-move", cause::timing, "A goal that follows torque on at once is obeyed.",
           source(suite, "No. 30 and 36"))
      .call(torque_call(Torque::on))
      .call_at_once(move_call(500, 0))
      .advance(1s)
      .get()
      .expect({{"position", near(500 * suite.row("position").scale, 0.3)}})
      .why("the servo did not move");
}

void add_return_delay_cases(Suite& suite) {
  const Probe probe = main_probe(suite);
  const std::string delay = source(suite, "No. 7");
  const bool counts_milliseconds = suite.row("return_delay").unit == "ms";
  Case& usual = suite.add("return-delay/12ms", defect::reply_wait,
                          "A servo may be set to wait over 12 ms before it replies.", delay);
  probe.check(usual.poke(reg::return_delay, counts_milliseconds ? 12 : 255), 1, probe.values[0])
      .why("the driver gives up before the return delay is over");
  if (!counts_milliseconds) return;
  Case& found = suite.add("return-delay/255ms", defect::reply_wait,
                          "This model may be set to wait 255 ms before it replies.", delay);
  probe.check(found.poke(reg::return_delay, 255), 1, probe.values[0])
      .why("the driver's time-out is shorter than the longest return delay")
      .only_warns();
  Case& own = suite.add("return-delay/255ms-set-by-the-driver", defect::reply_wait,
                        "A driver waits for the return delay that it has itself set.", delay);
  expect_byte(own.call(write_call("return_delay", 255)), reg::return_delay, 255)
      .why("the return delay was written wrongly");
  probe.check(own.advance(300ms), 1, probe.values[0])
      .why("the driver gives up before the return delay that it set is over");
}

}  // namespace

void add_operation_cases(Suite& suite) {
  add_ping_cases(suite);
  add_save_cases(suite);
  add_reboot_cases(suite);
  add_reset_case(suite);
  add_cases_for_each_call(suite);
  add_sequences(suite);
  add_return_delay_cases(suite);
}

}  // namespace servosim::conformance::futaba_cases
