#pragma once

#include "emulator/fields/field.hpp"

namespace servosim {

/// A verb of the control vocabulary. The socket, `ctl`, scenarios and the schema all read these.
struct Command {
  std::string_view name;
  std::string_view help;
  Fields fields;
  Fields answers;  ///< beside `ok` and `error`
};
using Commands = std::vector<Command>;

const Commands& control_commands();
/// The fields of `set` but for `device`; they are device options too.
const Fields& world_fields();

/// A line for the verb, and one for each field.
std::string help_of(const Command& command);

/// Throws FieldError, with a suggestion.
const Command& find_command(const Commands& commands, std::string_view name);
/// The command that `request` names in "do", once its fields have been checked. Throws FieldError.
const Command& check_request(const Commands& commands, const Json& request, const Fields& also_allowed = {});
/// Hex may have spaces or commas in it, so pieces that follow `hex=` and have no '=' are joined to it.
std::vector<std::string> with_hex_joined(const Words& pieces);
/// The request that "VERB key=value ..." means. Throws InputError.
Json request_from_words(std::string_view verb, const Words& assignments);

}  // namespace servosim
