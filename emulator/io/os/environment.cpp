#include "emulator/io/os/environment.hpp"

#include <filesystem>

#include "emulator/io/os/fd.hpp"
#include "emulator/io/shim/protocol.h"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

constexpr std::string_view shim_name = "libservosim-shim.so";

std::string find_shim() {
  const fs::path folder = fs::read_symlink("/proc/self/exe").parent_path();
  const fs::path installed = folder.parent_path() / "lib/servosim" / shim_name;
  for (const fs::path& place : {folder / shim_name, installed}) {
    if (fs::exists(place)) return place.string();
  }
  throw InputError("the shim is missing; keep it at {} or beside the program, or pass --no-shim",
                   in_quotes(installed.string()));
}

}  // namespace

Environment::Environment() {
  for (char** entry = environ; *entry != nullptr; ++entry) entries_.emplace_back(*entry);
}

void Environment::set(std::string_view name, std::string_view value) {
  const std::string prefix = fmt::format("{}=", name);
  std::erase_if(entries_, [&](const std::string& entry) { return entry.starts_with(prefix); });
  entries_.push_back(prefix + std::string(value));
}

void Environment::add_shim(const std::string& folder) {
  add_to_list(SHIM_FOLDERS_VARIABLE, folder);
  if (get("LD_PRELOAD").find(shim_name) != std::string::npos) return;
  std::string shim = find_shim();
  if (shim.find_first_of(": ") != std::string::npos) {
    // LD_PRELOAD has no way to quote these.
    const std::string plain = fmt::format("{}/{}", folder, shim_name);
    checked(::symlink(shim.c_str(), plain.c_str()), "link to the shim");
    shim = plain;
  }
  add_to_list("LD_PRELOAD", shim);
  // AddressSanitizer otherwise refuses to start behind any preloaded library.
  add_to_list("ASAN_OPTIONS", "verify_asan_link_order=0");
}

std::string Environment::get(std::string_view name) const {
  const std::string prefix = fmt::format("{}=", name);
  for (const std::string& entry : entries_) {
    if (entry.starts_with(prefix)) return entry.substr(prefix.size());
  }
  return {};
}

void Environment::add_to_list(std::string_view name, std::string_view item) {
  const std::string list = get(name);
  set(name, list.empty() ? std::string(item) : fmt::format("{}:{}", list, item));
}

}  // namespace servosim
