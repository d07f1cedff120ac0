#pragma once

#include <functional>

namespace servosim {

class JsonFile;

/// Calls `read` for each entry of the scenario's `for_each`, with the entry's values filled into `file`.
/// Throws InputError.
void for_each_variant(JsonFile& file, const std::function<void()>& read);

}  // namespace servosim
