#pragma once

#include <nlohmann/json.hpp>

#include "emulator/control/settings.hpp"
#include "scenarios/report/result.hpp"

namespace servosim {

inline constexpr std::size_t largest_scenario = 16 << 20;

struct Step {
  std::string verb;
  Json request;  ///< without the keys that any step may have
  Json expect;   ///< null if there is none
  std::string why;
  std::string cause;
  Verdict otherwise = Verdict::fail;
  int line = 0;
  int repeat = 1;
};

/// A scenario that has been checked whole.
struct Scenario {
  std::string name;
  std::string file;
  std::string description;
  std::string cause;
  Settings settings;
  std::vector<Step> steps;

  /// The first step with this verb, if any.
  const Step* find_step(std::string_view verb) const;
};

/// `overrides` are checked bus options from the command line, which win over the file's.
/// Throws InputError, which starts with "FILE:LINE: ".
Scenario parse_scenario(std::string_view text, const std::string& file, const Json& overrides);

/// The scenarios in these files and, in the order of their names, below these folders. Throws InputError.
std::vector<Scenario> load_scenarios(const std::vector<std::string>& paths, const Json& overrides);

}  // namespace servosim
