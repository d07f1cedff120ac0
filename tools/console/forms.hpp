// The words that the console knows beside the control commands, for checking, help and completion.
#pragma once

#include "emulator/devices/model.hpp"
#include "protocol/text/text.hpp"

namespace servosim::console {

struct Form {
  std::string_view name;
  std::string_view arguments;  ///< such as "ID on|off [DURATION]"; the last may end in "..."
  std::string_view help;

  /// Throws InputError if there are too few or too many.
  void check(const Words& given) const;
};

const Form* find_form(std::string_view name);
Words all_verbs();
/// Of all verbs, or of one. Throws InputError.
std::string help_text(std::string_view verb);
/// What the last, unfinished word of `line` may become.
std::vector<std::string> completions(std::string_view line, const std::vector<DeviceSpec>& devices);

/// By its name in `map`. Throws InputError.
const Register& find_register(const Model& model, std::string_view name);

}  // namespace servosim::console
