#pragma once

#include "emulator/io/os/standard_output.hpp"
#include "emulator/rig/settings.hpp"

namespace servosim::cli {

enum ExitStatus { all_well = 0, check_failed = 1, bad_input = 2, timed_out = 124 };

/// A command line, with its options checked against their declarations.
struct Invocation {
  std::string program;
  std::string_view subcommand;
  std::vector<std::string> arguments;
  Record options;                    ///< an option of any type has a member for each time that it was given
  std::vector<std::string> command;  ///< all after "--"
};

struct Subcommand {
  enum class Trailing { none, optional, required };

  std::string_view name;
  std::string_view summary;
  bool is_listed = true;           ///< false for one that serves the packaging
  std::string_view argument_name;  ///< empty if it takes none
  std::string_view argument_help;
  bool needs_argument = true;
  Trailing command = Trailing::none;
  Fields options;
  std::string more_help;
  int (*run)(const Invocation&) = nullptr;
  bool takes_models = true;
};

Subcommand serve_command();
Subcommand exec_command();
Subcommand console_command();
Subcommand ctl_command();
Subcommand run_command();
Subcommand conform_command();
Subcommand fuzz_command();
Subcommand decode_command();
Subcommand models_command();
Subcommand map_command();
Subcommand tutorial_command();
Subcommand schema_command();
Subcommand manual_command();
Subcommand complete_command();
/// Their help takes time to build, so a start makes no more of them than it needs.
inline constexpr std::array subcommand_makers{
    serve_command,    exec_command,   console_command, ctl_command,     run_command,
    conform_command,  fuzz_command,   decode_command,  models_command,  map_command,
    tutorial_command, schema_command, manual_command,  complete_command};
Subcommand with_common_options(Subcommand subcommand);
std::vector<Subcommand> all_subcommands();

/// What stands for an option's value in help.
std::string value_name(const Field& field);

/// `options`, and --rig.
Fields with_rig_option(const Fields& options);
/// The settings of a command line that has DEVICE arguments or --rig, and options.
Settings settings_of(const Invocation& invocation);
/// Of --control, or else of SERVOSIM_CONTROL; empty if neither is given.
std::string control_path_of(const Invocation& invocation);
std::string device_help();

}  // namespace servosim::cli
