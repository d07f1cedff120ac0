#include "emulator/io/shim/preloading.hpp"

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

void preload_shim(const std::string& folder, Environment& environment) {
  environment.add_to_list(SHIM_FOLDERS_VARIABLE, folder);
  // libudev otherwise refuses the adapter's files, since they are not in a real sysfs.
  environment.set("SYSTEMD_DEVICE_VERIFY_SYSFS", "0");
  if (environment.get("LD_PRELOAD").find(shim_name) != std::string::npos) return;
  std::string shim = find_shim();
  if (shim.find_first_of(": ") != std::string::npos) {
    // LD_PRELOAD has no way to quote these.
    const std::string plain = fmt::format("{}/{}", folder, shim_name);
    checked(::symlink(shim.c_str(), plain.c_str()), "link to the shim");
    shim = plain;
  }
  environment.add_to_list("LD_PRELOAD", shim);
  // AddressSanitizer otherwise refuses to start behind any preloaded library.
  environment.add_to_list("ASAN_OPTIONS", "verify_asan_link_order=0");
}

}  // namespace servosim
