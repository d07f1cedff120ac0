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
  bool needs_traffic = true;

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

/// What is known of a scenario until its turn comes. It is made only then, so that many take little memory.
struct Case {
  std::string name;
  std::string file;
  std::function<Scenario()> make;
  std::string unique_name = name;
  std::string values;  ///< of its `for_each`, such as "load=2"
  bool is_one_of_several = false;
  bool must_run_alone = false;  ///< it names a file, a socket or a port number, or it traces
  std::string needs_program;    ///< the error for a run that has none; empty if it needs none
};

Case case_of(Scenario scenario);

/// The cases of one file: one, or one for each entry of `for_each`. All are checked. `overrides` are checked
/// options from the command line, which win over the file's. Throws InputError, which starts with
/// "FILE:LINE: ".
std::vector<Case> parse_cases(std::string_view text, const std::string& file, const Record& overrides = {},
                              const RigLoader& load_rig = read_rig_file);

/// The cases in these files and, in the order of their names, below these folders. Rig files in the folders
/// are passed over. Throws InputError.
std::vector<Case> load_cases(const std::vector<std::string>& paths, const Record& overrides);

}  // namespace servosim
