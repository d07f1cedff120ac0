#include "scenarios/conformance/function_cases.hpp"

#include "scenarios/conformance/probe.hpp"

namespace servosim::conformance {
namespace {

Call for_servo(Call call, int id) {
  if (call.goals) call.goals->front().id = id;
  if (call.id) call.id = id;
  return call;
}

void add_fault_cases(Suite& suite, const CallRecord& function, const std::string& name,
                     std::string_view source) {
  const std::string_view rule = "A call returns in bounded time, whatever becomes of its reply and its echo.";
  const auto add = [&](std::string_view kind, const std::vector<FaultRequest>& faults) {
    Case& test = suite.add(fmt::format("returns/{}/{}", kind, name), defect::hangs, rule, source);
    for (const FaultRequest& fault : faults) test.arm(always(fault));
    test.call(function.call).expect_anything();
  };
  const bool wants_reply = std::ranges::any_of(function.packets, suite.model().protocol->wants_reply);
  if (wants_reply) {
    add("lost", {{.kind = Kind::drop}});
    add("cut", {{.kind = Kind::truncate, .keep = 1}});
    add("garbage", {{.kind = Kind::replace, .hex = Bytes(80, 0x6E)}});
  }
  if (suite.echo()) add("echo-lost-too", {{.kind = Kind::drop}, {.kind = Kind::drop, .on = On::echo}});
  const Op op = function.call.op;
  if (!wants_reply || op == Op::ping || function.call.register_name == "id") return;
  const bool gives_value = op == Op::read;
  suite
      .add("absent/any/" + name, gives_value ? defect::silence : defect::unconfirmed,
           "A call that asks for a reply notices if none comes.", source)
      .call(for_servo(function.call, 2))
      .expect_error()
      .why("success from a servo that is not there")
      .only_warns(!gives_value);
}

void add_line_cases_for(Suite& suite, const Call& call, const std::string& name, std::string_view source) {
  if (!suite.has_case_with(call, "port/settings/")) add_port_case(suite, call, source, "any/" + name);
  if (suite.has_case_with(call, "baud/")) return;
  for (const int baud : suite.model().baud_rates) {
    suite
        .add(fmt::format("baud/{}/any/{}", baud, name), defect::wrong_baud,
             "Each of the model's baud rates works.", source)
        .devices({fmt::format("1,baud={}", baud)})
        .judges_baud()
        .call(call);
  }
}

}  // namespace

void add_function_cases(Suite& suite, std::string_view source) {
  std::vector<Op> seen;
  bool is_first = true;
  for (const CallRecord& function : suite.profile().functions) {
    // One of each kind of request: other registers mostly share its code.
    const bool is_store = function.length > 100ms && function.call.op == Op::write;
    const Op kind = is_store ? Op::open : function.call.op;
    if (!function.has_sent || std::ranges::count(seen, kind) > 0) continue;
    seen.push_back(kind);
    const std::string name = replaced(function.call.describe(), " ", "-");
    if (function.succeeded()) add_fault_cases(suite, function, name, source);
    if (std::exchange(is_first, false)) add_line_cases_for(suite, function.call, name, source);
  }
}

}  // namespace servosim::conformance
