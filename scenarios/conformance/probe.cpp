#include "scenarios/conformance/probe.hpp"

#include <fmt/core.h>

namespace servosim::conformance {
namespace {

constexpr std::string_view line_source = "what serial lines and adapters do";

/// The times are odd, so that they never meet a driver's own round time-out and its retry.
Damage held_back(std::string name, FaultRequest what, Duration by, std::string rule) {
  what.by = by;
  return {std::move(name), {std::move(what)}, std::move(rule), by};
}

Damage from_another_id(std::string name, int asked, int answering) {
  return {.name = std::move(name),
          .faults = {FaultRequest{.kind = Kind::wrong_id, .on = On::request, .id = answering}},
          .rule = "A well-formed reply from another ID is not the answer.",
          .neighbour = answering,
          .id = asked};
}

void check_values(Case& test, const Probe& probe, int id, std::string_view why, bool only_warns = false) {
  begin(test, probe, id);
  for (const int value : {probe.values[0], probe.values[2]})
    probe.check(test, id, value).why(why).only_warns(only_warns);
}

void add_adapter_cases(Suite& suite, const Probe& probe) {
  check_values(suite
                   .add("pacing/usb/" + probe.name, cause::adapter,
                        "A reply may come in one burst, with the echo.", line_source)
                   .option("pacing", "usb"),
               probe, 1, "fails when the bytes come in one burst");
  check_values(suite
                   .add("pacing/usb-16ms/" + probe.name, cause::adapter,
                        "An FTDI adapter holds bytes for up to 16 ms by default.", line_source)
                   .option("pacing", "usb")
                   .option("latency", "16ms"),
               probe, 1, "gives up before an adapter with a latency of 16 ms delivers", true);
  check_values(
      suite.add("pacing/wire/" + probe.name, cause::adapter, "A reply may come byte by byte.", line_source)
          .option("pacing", "wire"),
      probe, 1, "fails when a reply comes byte by byte");
  if (!suite.profile().is_on_uart)
    check_values(suite
                     .add("pacing/off/" + probe.name, cause::adapter,
                          "A reply may be there before the host is next scheduled.", line_source)
                     .option("pacing", "off"),
                 probe, 1, "loses a reply that comes at once", true);
  const std::string other = suite.echo() ? "off" : "on";
  check_values(suite
                   .add(fmt::format("echo/{}/{}", other, probe.name), cause::adapter,
                        "Some adapters give the host its own bytes back, and some do not.", line_source)
                   .option("echo", other),
               probe, 1, suite.echo() ? "needs an adapter that echoes" : "fails with an adapter that echoes",
               true);
}

void add_id_cases(Suite& suite, const Probe& probe, std::string_view source) {
  const Protocol& protocol = *suite.model().protocol;
  for (const int id : {protocol.lowest_id, 3, 10, 13, 16, 17, 19, 26, 28, protocol.highest_id}) {
    const bool at_end = id == protocol.lowest_id || id == protocol.highest_id;
    Case& test = suite.add(
        fmt::format("id/{}/{}", id, probe.name), at_end || id == 16 ? cause::addressing : cause::port,
        "Every ID works, also one that a terminal would take for a control character.", source);
    check_values(test.devices({std::to_string(id)}), probe, id,
                 at_end || id == 16 ? "fails with a very low or a high ID"
                                    : "fails with an ID that is a control character, or above 15");
  }

  Case& several = begin(suite
                            .add("id/several/" + probe.name, cause::addressing,
                                 "Each servo on a bus gives its own value.", source)
                            .devices({"1", "2", "9"}),
                        probe);
  const std::array ids{1, 2, 9};
  for (std::size_t i = 0; i < ids.size(); ++i) probe.prepare(several, ids[i], probe.values.at(i));
  for (const std::size_t i : {2, 0, 1, 0}) {
    several.call_at_once(probe.request(ids.at(i)))
        .expect_value(probe.values.at(i))
        .why("gives wrong values when calls to several servos follow at once");
  }

  Case& absent = suite.add("absent/" + probe.name, defect::silence,
                           "A servo that is not there gives an error, in bounded time.", source);
  probe.check(begin(absent, probe), 1, probe.values[0]);
  absent.call(probe.request(2))
      .expect_error()
      .why("success from a servo that is not there")
      .advance(policy::time_to_pass());
  for (int call = 0; call < policy::calls_forgiven; ++call) absent.call(probe.request(1)).expect_anything();
  probe.check(absent, 1, probe.values[2])
      .why("still out of step after a call that got no reply")
      .blames(defect::step);
}

}  // namespace

Case& begin(Case& test, const Probe& probe, int id) {
  if (!probe.value_is_optional) return test;
  const NumberMatcher any_value{.min = -1e9};
  return test.call(probe.request(id))
      .expect_value_or_error(any_value)
      .why("the adapter gives no value for this call")
      .or_skip();
}

Case& Probe::check(Case& test, int id, int value) const {
  prepare(test, id, value);
  return test.call(request(id)).expect_value(value).why(cause::wrong_answer);
}

std::string_view Damage::cause() const {
  constexpr auto by_start_of_name =
      std::to_array<std::pair<std::string_view, std::string_view>>({{"lost", defect::silence},
                                                                    {"late", defect::silence},
                                                                    {"twice", defect::step},
                                                                    {"wrong-id", defect::id},
                                                                    {"wrong-address", defect::address},
                                                                    {"wrong-header", defect::header},
                                                                    {"wrong-command", defect::command},
                                                                    {"wrong-sub-command", defect::command},
                                                                    {"no-marker", defect::marker},
                                                                    {"bad-checksum", defect::checksum},
                                                                    {"zero-checksum", defect::checksum},
                                                                    {"cut", defect::cut_short},
                                                                    {"split", defect::cut_short},
                                                                    {"stalled", defect::cut_short},
                                                                    {"wrong-length", defect::cut_short},
                                                                    {"no-data", defect::cut_short},
                                                                    {"ack-instead", defect::cut_short}});
  for (const auto& [start, blamed] : by_start_of_name) {
    if (name.starts_with(start)) return blamed;
  }
  return only_warns ? "trusts a reply with a byte that the protocol forbids" : defect::noise;
}

Probe first_probe(const Suite& suite, const std::vector<Probe>& probes) {
  const auto found =
      std::ranges::find_if(probes, [&](const Probe& probe) { return suite.profile().has(probe.request(1)); });
  return found == probes.end() ? probes.front() : *found;
}

FaultRequest always(FaultRequest fault) {
  fault.times = 1000;
  return fault;
}

FaultRequest flip(int at, int mask, On on) {
  return {.kind = Kind::corrupt, .on = on, .at = at, .mask = mask};
}

void add_damage_case(Suite& suite, const Probe& probe, const Damage& damage, std::string_view name) {
  Case& test = suite.add(name, damage.cause(), damage.rule,
                         "the manual's reply format, and " + std::string(line_source));
  const int id = damage.id;
  test.devices({std::to_string(id)});
  if (damage.neighbour != 0) test.devices({std::to_string(id), std::to_string(damage.neighbour)});
  // A driver that cannot make this call at all has failed the case that is about it.
  probe.prepare(test, id, probe.values[3]);
  test.call(probe.request(id))
      .expect_value(probe.values[3])
      .why("the call does not work even on a clean line")
      .or_skip();
  if (damage.neighbour != 0) probe.prepare(test, damage.neighbour, probe.values[1]);
  probe.prepare(test, id, probe.values[0]);
  for (const FaultRequest& armed : damage.faults) test.arm(armed);
  test.call(probe.request(id))
      .expect_value_or_error(probe.values[0])
      .why("a wrong value was taken from a bad reply")
      .only_warns(damage.only_warns);
  test.step(command::Clear{}).advance(policy::time_to_pass(damage.lateness));
  probe.prepare(test, id, probe.values[2]);
  for (int call = 0; call < policy::calls_forgiven; ++call) test.call(probe.request(id)).expect_anything();
  probe.check(test, id, probe.values[3])
      .why("still out of step on the second call after the fault has passed")
      .blames(defect::step);
}

std::vector<Damage> line_damage(int shortest_reply) {
  std::vector<Damage> all{
      {"lost", {FaultRequest{.kind = Kind::drop}}, "Silence gives an error, in bounded time."},
      {"lost-again-and-again", {FaultRequest{.kind = Kind::drop, .times = 1000}}, "Retries come to an end."},
      {"lost-request",
       {FaultRequest{.kind = Kind::drop, .on = On::request}},
       "Silence gives an error, in bounded time."},
      {"twice",
       {FaultRequest{.kind = Kind::duplicate}},
       "Bytes left over from one call are not the reply to the next."},
      from_another_id("wrong-id", 1, 2),
      from_another_id("wrong-id/a-lower-one", 5, 4),
      from_another_id("wrong-id/16-higher", 1, 17),
      {"garbage",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex(std::string(80, 'E'))}},
       "Bytes with no header are no reply."},
      {"zeros",
       {FaultRequest{.kind = Kind::replace, .hex = parse_hex(std::string(80, '0'))}},
       "Bytes with no header are no reply."},
      {"noise/00",
       {FaultRequest{.kind = Kind::noise, .hex = parse_hex("00")}},
       "A line that turns round may give a stray byte before the reply."},
      {"noise/ff",
       {FaultRequest{.kind = Kind::noise, .hex = parse_hex("FF")}},
       "A line that turns round may give a stray byte before the reply."},
      {"noise/burst",
       {FaultRequest{.kind = Kind::noise, .hex = parse_hex(std::string(600, '5'))}},
       "Any amount of noise may come before the reply."},
      held_back("late/slightly", FaultRequest{.kind = Kind::delay}, 7300us,
                "A late reply gives its value or an error."),
      held_back("late/much", FaultRequest{.kind = Kind::delay}, 337ms,
                "A reply that comes after the time-out is not the answer to the next call."),
      held_back("late/very", FaultRequest{.kind = Kind::delay}, 1531ms,
                "A reply that comes after the time-out is not the answer to the next call.")};
  for (int at = 1; at < shortest_reply; ++at) {
    all.push_back({fmt::format("cut/{}", at),
                   {FaultRequest{.kind = Kind::truncate, .keep = at}},
                   "Half a reply gives an error, in bounded time."});
    all.push_back(held_back(fmt::format("split/{}", at), FaultRequest{.kind = Kind::split, .at = at}, 3100us,
                            "A reply may pause at any byte."));
    all.push_back(held_back(fmt::format("stalled/{}", at), FaultRequest{.kind = Kind::split, .at = at},
                            1531ms, "The rest of a reply that was given up on does not spoil later calls."));
  }
  return all;
}

void add_line_cases(Suite& suite, const Probe& probe, std::string_view source) {
  for (const int baud : suite.model().baud_rates) {
    Case& test = suite.add(fmt::format("baud/{}/{}", baud, probe.name), cause::port,
                           "Each of the model's baud rates works.", source);
    check_values(test.devices({fmt::format("1,baud={}", baud)}), probe, 1, "fails at some baud rates");
  }
  add_adapter_cases(suite, probe);
  add_id_cases(suite, probe, source);
}

void add_bystander_case(Suite& suite, std::string_view name, const std::function<Call(int id)>& request,
                        const std::function<void(Case&, int id, bool was_called)>& check) {
  const int high = suite.model().protocol->highest_id;
  const std::array ids{high, 15, 2};
  Case& test =
      suite.add(fmt::format("id/several/{}", name), cause::addressing,
                "A call reaches its own servo and no other, also when the last was the same but for the ID.",
                "the manual's packet formats");
  test.devices({std::to_string(high), "15", "2"});
  for (std::size_t called = 0; called < 2; ++called) {
    test.call(request(ids.at(called))).advance(1s);
    for (std::size_t i = 0; i < ids.size(); ++i) check(test, ids.at(i), i <= called);
  }
}

void add_no_hang_case(Suite& suite, std::string_view name, const std::function<Call(int id)>& request) {
  Case& test =
      suite.add(fmt::format("absent/returns/{}", name), cause::trust,
                "A call returns in bounded time, also if no reply or acknowledgement comes.", line_source);
  test.call(request(2))
      .expect_anything()
      .arm({.kind = Kind::drop, .times = 1000})
      .call(request(1))
      .expect_anything();
}

void add_port_case(Suite& suite, const Call& request, std::string_view source, std::string_view name) {
  suite
      .add("port/settings/" + std::string(name.empty() ? request.op_name() : name), cause::port,
           "The driver makes its port raw, and sets the baud rate and the parity.", source)
      .judges_port()
      .call(request)
      .expect_anything();
}

}  // namespace servosim::conformance
