// Apart from the rest of emulator/io, since the C++ library reads model files too.
#pragma once

#include "emulator/models/catalog.hpp"

namespace servosim {

/// As UTF-8, and at most 1 MiB, which is the limit for rigs and models. Throws InputError.
std::string read_small_text_file(const std::string& path);

/// The built-in models, and those of SERVOSIM_MODELS and of `paths`. It can read more. Throws InputError.
Catalog catalog_with(std::vector<std::string> paths);

}  // namespace servosim
