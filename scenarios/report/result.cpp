#include "scenarios/report/result.hpp"

namespace servosim {

std::string Symptom::text(const std::vector<std::string>& subjects) const {
  constexpr std::size_t most_named = 3;
  Words named(subjects.begin(), subjects.end());
  named.resize(std::min(named.size(), most_named));
  return replaced(
      wording, "{}",
      joined(named) +
          (subjects.size() > most_named ? fmt::format(" and {} more", subjects.size() - most_named) : ""));
}

std::string CaseResult::message() const {
  if (verdict == Verdict::pass) return "";
  const std::string both = expected.empty() ? "" : fmt::format("; expected {}, got {}", expected, actual);
  return (file.empty() ? "" : fmt::format("{}:{}: ", file, line)) + problem + both;
}

std::string CaseResult::details() const {
  std::string text = printable(fmt::format("{}:{}: {}", file, line, problem)) + "\n";
  const auto add = [&](std::string_view label, std::string_view value) {
    if (!value.empty()) text += fmt::format("  {:<9} {}\n", label, printable(value));
  };
  const auto add_block = [&](std::string_view label, const Words& lines) {
    if (!lines.empty()) text += fmt::format("  {}\n", label);
    for (const std::string_view each : lines) text += fmt::format("    {}\n", printable(each, true));
  };
  add("step", step);
  add("expected", expected);
  add("actual", actual);
  add("about", description);
  text += notes_text();
  add_block("traffic before it", {traffic.begin(), traffic.end()});
  if (!trimmed(log).empty()) add_block("the driver printed", split(trimmed(log), '\n'));
  add("repeat", repeat);
  return text;
}

std::string CaseResult::notes_text() const {
  std::string text;
  for (const std::string& note : notes) text += fmt::format("  {:<9} {}\n", "note", printable(note));
  return text;
}

Tally::Tally(const std::vector<CaseResult>& results) {
  for (const CaseResult& result : results) ++counts.at(static_cast<std::size_t>(result.verdict));
}

std::string Tally::line() const {
  std::string text = fmt::format("{} passed, {} failed", (*this)[Verdict::pass], (*this)[Verdict::fail]);
  if ((*this)[Verdict::warn] > 0) text += fmt::format(", {} warned", (*this)[Verdict::warn]);
  if ((*this)[Verdict::skip] > 0) text += fmt::format(", {} skipped", (*this)[Verdict::skip]);
  return text;
}

}  // namespace servosim
