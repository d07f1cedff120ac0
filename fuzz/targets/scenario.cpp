#include "scenarios/runner/scenario.hpp"

#include "emulator/control/expectation.hpp"
#include "protocol/text/text_encoding.hpp"
#include "target.hpp"

using namespace servosim;

void fuzz_one(ByteView bytes) {
  const auto load_rig = [](const std::string&) {
    return R"({"buses": [{"name": "a", "devices": ["ics35"]}, {"name": "b", "devices": ["rs305cr"]}]})";
  };
  std::vector<Case> cases;
  try {
    cases = parse_cases(to_utf8(as_text(bytes)), "file", {}, load_rig);
  } catch (const InputError& error) {
    return require(printable(error.what()) == error.what(), "an error is one line of text");
  }
  // Only the steps that are quick, and touch nothing outside. A checked expectation never throws.
  const Scenario scenario = cases.back().make();
  Rig rig(scenario.settings);
  for (const Step& step : scenario.steps) {
    require(step.line >= 1, "a step has its line");
    const bool is_quick = step.if_is<Command>() && !step.if_command<command::Advance>() &&
                          !step.if_command<command::Until>() && !step.if_command<FaultRequest>() &&
                          scenario.settings.faults.empty();
    const Record answer = is_quick ? execute(*step.if_is<Command>(), rig) : Record{{"ok", true}};
    if (!step.expect.is_met_by(answer))
      require(is_utf8(describe_expected(step.expect) + describe_actual(step.expect, answer)),
              "a failure is text");
  }
}
