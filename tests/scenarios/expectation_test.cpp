#include "emulator/control/expectation.hpp"

#include <doctest/doctest.h>

#include "emulator/control/answers.hpp"
#include "scenarios/runner/answer_finder.hpp"
#include "scenarios/runner/scenario.hpp"

using namespace servosim;

namespace {

bool holds(const char* expect, const char* answer) {
  const Fields answers =
      status_fields() + findings_fields() + call_answers() + common_answers() + Fields{field::hex("hex", "")};
  return (expect == nullptr ? Expectation() : read_expectation(Value::Other{expect}, answers))
      .is_met_by(parse_record(answer));
}

void parse_step(const std::string& step) {
  parse_cases("{\"devices\": [\"rs305cr\"], \"steps\": [\n{\"do\": \"get\"},\n" + step + "]}", "f");
}

}  // namespace

TEST_CASE("each kind of matcher can pass and can fail") {
  const char* answer =
      R"({"ok":true,"speed":0.3,"torque":"on","hex":"FD DF 01","findings":[{"rule":"a","count":2}]})";
  for (const auto& [passes, fails] :
       {std::pair{R"({"speed":0.3})", R"({"speed":0.31})"},
        {R"({"speed":{"near":0.4,"within":0.1}})", R"({"speed":{"near":0.41,"within":0.1}})"},
        {R"({"speed":{"min":0.3}})", R"({"speed":{"min":0.4}})"},
        {R"({"speed":{"min":0,"max":0.3}})", R"({"speed":{"min":0,"max":0.2}})"},
        {R"({"hex":"fd??01"})", R"({"hex":"FD ??"})"},
        {R"({"hex":{"contains":"df 01"}})", R"({"hex":{"contains":"01 ??"}})"},
        {R"({"torque":["off","on"]})", R"({"torque":["off","brake"]})"},
        {R"([{"speed":1},{"torque":"on"}])", R"([{"speed":1},{"torque":"on","speed":2}])"},
        {R"({"findings":[{"rule":"a"}]})", R"({"findings":[]})"},
        {R"({"ok":true})", R"({"feedback_voltage":{"min":0}})"}}) {
    const std::string matcher = passes;
    CAPTURE(matcher);
    CHECK(holds(passes, answer));
    CHECK_FALSE(holds(fails, answer));
  }
}

TEST_CASE("unless expect names ok, it must be true") {
  CHECK_FALSE(holds(nullptr, R"({"ok":false})"));
  CHECK_FALSE(holds(R"({"value":1})", R"({"ok":false,"value":1})"));
  CHECK(holds(R"([{"ok":false},{"value":1}])", R"({"ok":false})"));
}

TEST_CASE("a step that could not do what it seems to is refused, with its line") {
  for (const auto& [step, message] :
       {std::pair{R"({"do":"get","expcet":{}})", "f:3: unknown get field 'expcet'; did you mean 'expect'?"},
        {"{\"do\":\"get\",\n\"expect\":{\n\"postion\":1}}",
         "f:5: unknown expect key 'postion'; did you mean 'position'?"},
        {R"({"do":"get","expect":[{"id":1},{"tourque":"on"}]})", "did you mean 'torque'"},
        {R"({"do":"get","expect":{"speed":{"near":1,"whithin":1}}})", "did you mean 'within'"},
        {R"({"do":"get","expect":{"speed":{"near":1}}})", "go together"},
        {R"({"do":"get","expect":{"speed":{}}})", "checks nothing"},
        {R"({"do":"get","expect":{"speed":"1"}})", "must be a finite number"},
        {R"({"do":"get","expect":{"torque":"of"}})", "one of on, off, brake"},
        {R"({"do":"get","expect":[]})", "matches nothing"},
        {R"({"do":"get","device":2})", "f:3: unknown device 2"},
        {R"({"do":"findings","expect":{"findings":[{"rlue":"x"}]}})", "did you mean 'rule'"},
        {R"({"do":"send","hex":"00","expect":{"hex":"0?"}})", "bad hex"},
        {R"({"do":"findings","expect":{"findings":{"lacks":"bad-cheksum"}}})", "did you mean 'bad-checksum'"},
        {R"({"do":"until","timeout":"1s"})", "needs an 'expect'"},
        {R"({"do":"call","op":"read","id":1,"register":"postion"})", "did you mean 'position'"},
        {R"({"do":"call","op":"move","id":1})", "needs 'position'"},
        {R"({"do":"call","op":"ping","id":1,"value":3})", "has no 'value'"},
        {R"({"do":"call","op":"move_many","goals":[{"id":1,"positon":2}]})", "did you mean 'position'"}}) {
    CHECK_THROWS_WITH(parse_step(step), doctest::Contains(message));
  }
  CHECK_NOTHROW(parse_step(R"({"do":"get","device":2,"expect":{"ok":false}})"));
}

TEST_CASE("an answer is found in any litter, however the output is cut") {
  const std::string output =
      "{\"seq\":7,\"op\":\"ping\"}\n{\"seq\":6,\"ok\":false}\nlog {{ \" "
      "{\"error\":\"}\",\"seq\":7,\"ok\":true} tail";
  for (std::size_t cut = 0; cut < output.size(); ++cut) {
    AnswerFinder finder;
    finder.await(7);
    std::string litter = finder.feed(output.substr(0, cut));
    litter += finder.feed(output.substr(cut));
    CHECK(json_text(finder.answer().value_or(Record())) == R"({"error":"}","seq":7,"ok":true})");
    CHECK(litter + finder.flush() ==
          "{\"seq\":7,\"op\":\"ping\"}\n{\"seq\":6,\"ok\":false}\nlog {{ \"  tail");
  }
}
