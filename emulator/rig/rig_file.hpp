// A rig as JSON: a rig file, or the top level of a scenario.
#pragma once

#include "emulator/rig/settings.hpp"

namespace servosim {

class JsonFile;

inline constexpr std::size_t largest_rig_file = 1 << 20;

Field models_field();
/// The keys of one entry of "buses".
Fields bus_fields();
/// The top level of a rig file.
Fields rig_fields();

/// The top level of `file`, checked against `fields`. Each fault is a member of its own. Throws InputError.
Record top_level_of(const JsonFile& file, const Fields& fields, std::string_view kind);

/// Takes the "devices" or "buses", and the options, of a checked top level into `settings`.
/// Throws InputError, which starts with "FILE:LINE: ".
void read_rig(const JsonFile& file, const Record& top_level, Settings& settings);

/// The same for the text of a whole rig file.
Settings parse_rig(std::string_view text, const std::string& file_name, Settings defaults = {});

/// The members of a top level that make the same rig, for a scenario. Files and sockets are left out, and
/// a user's models are included.
Record rig_members(const Settings& settings);
/// The reverse. Throws InputError.
Settings read_rig_members(const Record& members);

}  // namespace servosim
