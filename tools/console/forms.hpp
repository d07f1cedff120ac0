// The words that the console knows beside the control commands, for checking, help and completion.
#pragma once

#include "emulator/rig/settings.hpp"
#include "protocol/text/text.hpp"

namespace servosim::console {

struct Form {
  std::string_view name;
  std::string_view arguments;  ///< such as "ID on|off [DURATION]"; the last may end in "..."
  std::string_view help;

  /// Throws InputError if there are too few or too many.
  void check(const Words& given) const;
};

using Forms = std::vector<Form>;

/// The names of the forms and of the control commands.
Words all_verbs(const Forms& forms);
/// Of all verbs, or of one. Throws InputError.
std::string help_text(const Forms& forms, std::string_view verb);
/// What the last, unfinished word of `line` may become.
std::vector<std::string> completions(const Forms& forms, std::string_view line, const Settings& rig);

}  // namespace servosim::console
