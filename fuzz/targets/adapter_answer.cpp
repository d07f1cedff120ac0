// Whatever an adapter may print, and whatever its answer may hold.
#include "emulator/control/expectation.hpp"
#include "scenarios/runner/answer_finder.hpp"
#include "scenarios/runner/call.hpp"
#include "target.hpp"

using namespace servosim;

namespace {

std::optional<Record> find_answer(std::string_view output, std::size_t piece) {
  AnswerFinder finder;
  finder.await(1);
  for (std::size_t at = 0; at < output.size(); at += piece) finder.feed(output.substr(at, piece));
  return finder.answer();
}

}  // namespace

void fuzz_one(ByteView bytes) {
  const std::string_view output = as_text(bytes);
  require(find_answer(std::string(output) + "\n{\"seq\":1,\"ok\":true}", 7).has_value(),
          "an answer on its own line is found after any output");
  const std::optional<Record> answer = find_answer(output, output.size() + 1);
  require(answer.has_value() == find_answer(output, 3).has_value(), "how the output is cut does not matter");
  if (!answer || (!answer->has("ok", true) && !answer->has("ok", false))) return;
  for (const char* text : {R"({"value":{"near":1,"within":2}})", R"([{"ok":false},{"value":[1,2]}])",
                           R"({"error":{"contains":"x"}})", R"({"error":["a"]})"}) {
    const Expectation expect = read_expectation(Value::Other{text}, call_answers() + common_answers());
    if (!expect.is_met_by(*answer)) require(is_utf8(describe_actual(expect, *answer)), "a failure is text");
  }
}
