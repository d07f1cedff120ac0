#include "scenarios/runner/scenario.hpp"

#include "protocol/text/text_encoding.hpp"
#include "scenarios/runner/expectation.hpp"
#include "target.hpp"

using namespace servosim;

void fuzz_one(ByteView bytes) {
  std::optional<Scenario> scenario;
  try {
    scenario = parse_scenario(to_utf8(as_text(bytes)), "file", Json::object());
  } catch (const InputError& error) {
    return require(printable(error.what()) == error.what(), "an error is one line of text");
  }
  // Only the steps that are quick, and touch nothing outside. A checked expectation never throws.
  Simulation simulation(scenario->settings);
  for (const Step& step : scenario->steps) {
    require(step.line >= 1, "a step has its line");
    const bool is_quick = step.verb != "advance" && step.verb != "fault" && scenario->settings.faults.empty();
    const Json answer = is_quick ? simulation.execute(step.request) : Json{{"ok", true}};
    if (!meets(step.expect, answer))
      require(is_utf8(describe_expected(step.expect) + describe_actual(step.expect, answer)),
              "a failure is text");
  }
}
