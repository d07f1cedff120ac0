#pragma once

#include <algorithm>
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// Which findings fail a run.
class FailurePolicy {
 public:
  /// Both take a list of rules, "error" and "warning", with commas between. Both throw InputError.
  void fail_on(std::string_view list) { add(list, failing_); }
  void allow(std::string_view list) { add(list, allowed_); }

  bool is_allowed(const Rule& rule) const;
  bool is_allowed_by_name(const Rule& rule) const { return std::ranges::count(allowed_, rule.name) > 0; }
  bool fails_by_name(const Rule& rule) const { return std::ranges::count(failing_, rule.name) > 0; }
  bool fails(const Rule& rule) const;

 private:
  static void add(std::string_view list, std::vector<std::string>& words);

  std::vector<std::string> failing_;
  std::vector<std::string> allowed_;
};

}  // namespace servosim
