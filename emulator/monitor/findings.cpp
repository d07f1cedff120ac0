#include "emulator/monitor/findings.hpp"

#include <algorithm>

namespace servosim {

std::size_t Findings::count(Severity severity) const {
  return std::ranges::count_if(all_,
                               [&](const Finding& finding) { return finding.rule->severity == severity; });
}

void Findings::add(const Rule& rule, const std::function<std::string()>& explain) {
  if (std::ranges::count(broken_by_packet_, &rule) > 0) return;
  broken_by_packet_.push_back(&rule);
  auto finding = std::ranges::find(all_, &rule, &Finding::rule);
  if (finding == all_.end()) finding = all_.insert(finding, {&rule, 0, now_, explain()});
  if (++finding->count == 1 && on_first_) on_first_(*finding);
  if (listeners_.empty()) return;
  const Finding breach{&rule, finding->count, now_, finding->count == 1 ? finding->message : explain()};
  for (const Listener& listener : listeners_) listener(breach);
}

}  // namespace servosim
