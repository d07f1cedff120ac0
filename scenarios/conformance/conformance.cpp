#include "scenarios/conformance/conformance.hpp"

#include "emulator/io/os/files.hpp"
#include "scenarios/conformance/function_cases.hpp"

namespace servosim::conformance {

namespace {

/// A user's model may have narrower ranges than a case needs.
bool fits(const Case& test, const Model& model, const Family& family) {
  for (const Step& step : test.steps()) {
    const Call* call = step.if_is<Call>();
    for (const Written& written :
         call == nullptr ? std::vector<Written>{} : family.written_by_call(*call, model)) {
      const Register* row = model.map->find(written.name);
      if (row != nullptr && row->access == Access::read_write && !row->allows(written.value)) return false;
    }
  }
  return true;
}

}  // namespace

std::vector<WrittenCase> cases_for(const Model& model, const Family& family, const Record& options,
                                   const Profile& profile) {
  Suite suite(model, profile);
  family.add_cases(suite);
  add_function_cases(suite, "what serial lines and adapters do");
  Record terms = options;
  if (profile.never_waits && !options.has("clock")) terms.set("clock", "real");
  if (profile.echo != model.echoes()) terms.set("echo", profile.echo ? "on" : "off");
  std::vector<WrittenCase> cases;
  for (const Case& test : suite.cases()) {
    if (!model.is_built_in && !fits(test, model, family)) continue;
    std::string text = test.text(terms, profile);
    cases.push_back({parse_cases(text, test.name() + ".json").front().make(), std::move(text)});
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
