#include "scenarios/conformance/conformance.hpp"

#include "emulator/control/values.hpp"
#include "emulator/io/os/files.hpp"
#include "scenarios/conformance/futaba/cases.hpp"
#include "scenarios/conformance/ics/cases.hpp"

namespace servosim::conformance {
namespace {

void add_futaba_cases(Suite& suite) {
  using namespace futaba_cases;
  const std::string line = source(suite, "line settings and packet formats");
  for (const Json& request : {torque_call("on"), move_call(100, 100), read_call("position"), op_call("ping")})
    add_port_case(suite, request, line);
  add_read_cases(suite);
  add_write_cases(suite);
  add_operation_cases(suite);
  add_line_cases(suite, position_probe(suite), line);
  add_reply_cases(suite);
}

void add_ics_cases(Suite& suite) {
  using namespace ics_cases;
  const std::string line = source("line settings and multi-drop");
  for (const Json& request : {move_call(7500), read_call("stretch"), write_call("speed", 100)})
    add_port_case(suite, request, line);
  add_command_cases(suite);
  add_eeprom_cases(suite);
  add_line_cases(suite, move_probe(), line);
  add_line_cases(suite, parameter_probe(suite.model().parameters.front()), line);
  add_reply_cases(suite);
}

}  // namespace

std::vector<WrittenCase> cases_for(const Model& model, const Json& options) {
  if (!model.has_motor()) throw InputError("{} is not a servo, and has no conformance suite", model.name);
  Suite suite(model, member_or<std::string>(options, "echo", model.protocol->echoes ? "on" : "off") == "on");
  model.protocol == &futaba::protocol ? add_futaba_cases(suite) : add_ics_cases(suite);
  std::vector<WrittenCase> cases;
  for (const Case& test : suite.cases()) {
    std::string text = test.text(options);
    cases.push_back({parse_scenario(text, test.name() + ".json", Json::object()), std::move(text)});
  }
  return cases;
}

std::vector<std::string> read_known_failures(const std::string& path) {
  constexpr std::size_t largest = 1 << 20;
  const std::string text = read_text_file(path, largest);
  std::vector<std::string> globs;
  for (const std::string_view line : split(text, '\n')) {
    const std::string_view glob = trimmed(line.substr(0, line.find('#')));
    if (!glob.empty()) globs.emplace_back(glob);
  }
  return globs;
}

}  // namespace servosim::conformance
