#pragma once

#include "scenarios/runner/steps.hpp"

namespace servosim {

inline constexpr std::size_t largest_scenario = 16 << 20;

/// A scenario that has been checked whole.
struct Scenario {
  std::string name;
  std::string file;
  std::string description;
  Settings settings;
  std::vector<Step> steps;
  bool is_one_of_several = false;  ///< its file has `for_each`
  bool shares_its_name = false;    ///< with a scenario in another file

  template <typename Type>
  const Step* first_step() const {
    const auto found =
        std::ranges::find_if(steps, [](const Step& step) { return step.if_is<Type>() != nullptr; });
    return found == steps.end() ? nullptr : &*found;
  }
};

/// The top level of a scenario, options included.
Fields scenario_fields();

/// Gives the text of a rig file. Throws InputError.
using RigLoader = std::function<std::string(const std::string& path)>;
std::string read_rig_file(const std::string& path);

/// The scenarios of one file: one, or one for each entry of `for_each`. `overrides` are checked options from
/// the command line, which win over the file's. Throws InputError, which starts with "FILE:LINE: ".
std::vector<Scenario> parse_scenarios(std::string_view text, const std::string& file,
                                      const Record& overrides = {},
                                      const RigLoader& load_rig = read_rig_file);

/// The scenarios in these files and, in the order of their names, below these folders. Rig files in the
/// folders are passed over. Throws InputError.
std::vector<Scenario> load_scenarios(const std::vector<std::string>& paths, const Record& overrides);

}  // namespace servosim
