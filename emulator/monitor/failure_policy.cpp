#include "emulator/monitor/failure_policy.hpp"

#include <algorithm>

#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

void FailurePolicy::add(std::string_view list, std::vector<std::string>& words) {
  Words known = rule::names();
  known.insert(known.end(), {"error", "warning"});
  for (const std::string_view word : list.empty() ? Words{""} : split(list, ',')) {
    if (std::ranges::count(known, trimmed(word)) == 0)
      throw InputError("{}", unknown_word("rule", trimmed(word), known));
    words.emplace_back(trimmed(word));
  }
}

bool FailurePolicy::is_allowed(const Rule& rule) const {
  return std::ranges::any_of(allowed_, [&](std::string_view word) {
    return word == rule.name || word == severity_name(rule.severity);
  });
}

bool FailurePolicy::fails(const Rule& rule) const {
  return !is_allowed(rule) && std::ranges::any_of(failing_, [&](std::string_view word) {
    return word == rule.name || word == "warning" || word == severity_name(rule.severity);
  });
}

}  // namespace servosim
