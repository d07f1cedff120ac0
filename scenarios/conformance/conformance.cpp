#include "scenarios/conformance/conformance.hpp"

#include "emulator/io/os/files.hpp"

namespace servosim::conformance {

std::vector<WrittenCase> cases_for(const Model& model, const Family& family, const Record& options) {
  if (!model.has_motor()) throw InputError("{} is not a servo, and has no conformance suite", model.name);
  Suite suite(model, options.get_or<std::string>("echo", model.protocol->echoes ? "on" : "off") == "on");
  family.add_cases(suite);
  std::vector<WrittenCase> cases;
  for (const Case& test : suite.cases()) {
    std::string text = test.text(options);
    cases.push_back({parse_scenarios(text, test.name() + ".json").front(), std::move(text)});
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
