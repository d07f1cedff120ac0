#include "tools/cli/conform_summary.hpp"

#include <map>

#include "scenarios/conformance/causes.hpp"
#include "tools/cli/suite_command.hpp"

namespace servosim::cli {
namespace {

constexpr std::size_t most_cases_named = 3;
constexpr std::size_t most_causes_summed_up = 14;
constexpr std::size_t most_reasons_to_skip = 3;

std::string example_of(const conformance::Group& group, std::size_t number) {
  std::string text = fmt::format("{}. {}\n", number, printable(group.cause));
  for (const CaseResult* result :
       std::span(group.cases).first(std::min(group.cases.size(), most_cases_named)))
    text += fmt::format("      {}: {}\n", result->name, printable(result->problem));
  if (group.cases.size() > most_cases_named)
    text +=
        fmt::format("      and {} more; --report lists them all\n", group.cases.size() - most_cases_named);
  return text + "\n" + group.cases.front()->details() + "\n";
}

std::string skipped_by_reason(const std::vector<CaseResult>& results) {
  std::map<std::string, std::size_t> counts;
  for (const CaseResult& result : results) {
    if (result.verdict == Verdict::skip) ++counts[result.problem];
  }
  std::vector<std::pair<std::string, std::size_t>> reasons(counts.begin(), counts.end());
  std::ranges::stable_sort(reasons, std::greater(), [](const auto& reason) { return reason.second; });
  while (reasons.size() > most_reasons_to_skip) {
    reasons[most_reasons_to_skip - 1].first = "for other reasons, which --report lists";
    reasons[most_reasons_to_skip - 1].second += reasons.back().second;
    reasons.pop_back();
  }
  std::string text;
  for (const auto& [reason, count] : reasons)
    text += fmt::format("{}  {:>3}  {}\n", badge(Verdict::skip), count, printable(reason));
  return text;
}

}  // namespace

std::string conform_summary(const std::vector<CaseResult>& results, std::string_view drivers_terms) {
  const std::vector<conformance::Group> groups = conformance::group_by_cause(results);
  std::string examples;
  std::string summary;
  for (std::size_t i = 0; i < groups.size(); ++i) {
    examples += example_of(groups[i], i + 1);
    if (i < most_causes_summed_up)
      summary += fmt::format("{}  {:>2}. {} ({})\n", badge(groups[i].verdict), i + 1,
                             printable(groups[i].cause), counted(groups[i].cases.size(), "case"));
  }
  if (groups.size() > most_causes_summed_up)
    summary += fmt::format("      and {} more, shown above\n", groups.size() - most_causes_summed_up);
  return fmt::format("{}{}\n{}{}{}\n", examples, drivers_terms, summary, skipped_by_reason(results),
                     Tally(results).line());
}

}  // namespace servosim::cli
