#include "scenarios/report/machine_reports.hpp"

#include <pugixml.hpp>
#include <sstream>

#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

constexpr int report_format = 1;

/// XML 1.0 has no way at all to hold most control characters, so they are spelt out.
void set(pugi::xml_node node, const char* name, std::string_view value) {
  node.append_attribute(name) = printable(value).c_str();
}

void set_text(pugi::xml_node node, std::string_view text) { node.text() = printable(text, true).c_str(); }

void add_case(pugi::xml_node suite_node, std::string_view suite, const CaseResult& result) {
  pugi::xml_node node = suite_node.append_child("testcase");
  set(node, "name", result.unique_name);
  set(node, "classname", suite);
  set(node, "time", fmt::format("{:.3f}", result.wall_seconds));
  if (result.verdict == Verdict::skip) set(node.append_child("skipped"), "message", result.message());
  if (result.verdict == Verdict::fail) {
    pugi::xml_node failure = node.append_child("failure");
    set(failure, "message", result.message());
    set(failure, "type", "fail");
    set_text(failure, result.details());
  }
  const std::string output = result.verdict == Verdict::warn   ? "warning: " + result.details()
                             : result.verdict == Verdict::fail ? result.log
                                                               : result.notes_text() + result.log;
  if (!output.empty()) set_text(node.append_child("system-out"), output);
}

}  // namespace

std::string junit_report(std::string_view suite, const std::vector<CaseResult>& results) {
  const Tally tally(results);
  double seconds = 0;
  for (const CaseResult& result : results) seconds += result.wall_seconds;
  pugi::xml_document document;
  pugi::xml_node declaration = document.append_child(pugi::node_declaration);
  set(declaration, "version", "1.0");
  set(declaration, "encoding", "UTF-8");
  pugi::xml_node root = document.append_child("testsuites");
  pugi::xml_node suite_node = root.append_child("testsuite");
  for (const pugi::xml_node node : {root, suite_node}) {
    set(node, "name", suite);
    set(node, "tests", std::to_string(results.size()));
    set(node, "failures", std::to_string(tally[Verdict::fail]));
    set(node, "errors", "0");
    set(node, "time", fmt::format("{:.3f}", seconds));
  }
  set(suite_node, "skipped", std::to_string(tally[Verdict::skip]));
  for (const CaseResult& result : results) add_case(suite_node, suite, result);
  std::ostringstream text;
  document.save(text, "  ");
  return text.str();
}

std::string json_report(const std::vector<CaseResult>& results) {
  Json cases = Json::array();
  for (const CaseResult& result : results) {
    Json entry{{"name", result.name},
               {"verdict", verdict_name(result.verdict)},
               {"message", result.message()},
               {"file", result.file}};
    if (result.verdict == Verdict::fail || result.verdict == Verdict::warn) {
      entry.update({{"line", result.line},
                    {"cause", result.cause},
                    {"step", result.step},
                    {"expected", result.expected},
                    {"actual", result.actual},
                    {"traffic", result.traffic},
                    {"log", result.log},
                    {"repeat", result.repeat}});
    }
    if (!result.notes.empty()) entry["notes"] = result.notes;
    cases.push_back(std::move(entry));
  }
  return dump({{"format", report_format}, {"cases", std::move(cases)}}, 2) + "\n";
}

}  // namespace servosim
