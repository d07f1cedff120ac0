#include "emulator/io/server/state_file.hpp"

#include <filesystem>

#include "emulator/io/os/claims.hpp"
#include "emulator/io/os/files.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

namespace fs = std::filesystem;

constexpr std::size_t largest_state_file = 4 << 20;

unsigned store_count(const DeviceRef& device) {
  return device.bus->lagging_device(device.index).store_count();
}

std::string folder_of(const std::string& path) { return fs::path(link_target(path)).parent_path().string(); }

}  // namespace

StateFile::StateFile(std::string path, Rig& rig)
    : path_(std::move(path)), models_(rig.settings().models), devices_(rig.devices_of({})) {
  check_distinct_in_state(rig);
  try {
    const StoredState state = load();
    state.restore(rig);
    for (const std::string& model : state.missing_models())
      say(
          fmt::format("the state file {} has settings for the model {}, which is not loaded. They are kept; "
                      "to use them, give its file with --models",
                      in_quotes(path_), in_quotes(model)));
  } catch (const InputError& error) {
    throw InputError("{} (the state file is left as it is; repair or remove it)", error.what());
  }
  const std::string action = fmt::format("keep the state file '{}'", printable(path_));
  if (::access(path_.c_str(), F_OK) != 0) checked(::access(folder_of(path_).c_str(), W_OK), action);
  if (is_read_only(path_))
    say(fmt::format("the state file {} is read-only. Its settings are used, but new ones cannot be saved",
                    in_quotes(path_)));
  for (const DeviceRef& device : devices_) {
    saved_counts_.push_back(store_count(device));
    seen_total_ += saved_counts_.back();
  }
}

void StateFile::save_changes() {
  unsigned long long total = 0;
  for (const DeviceRef& device : devices_) total += store_count(device);
  if (std::exchange(seen_total_, total) == total) return;
  try {
    save();
    failed_ = false;
  } catch (const InputError& error) {
    failed_ = true;
    say(fmt::format("{}; the state file keeps the old settings", error.what()));
  }
}

StoredState StateFile::load() const {
  std::error_code ignored;
  const fs::file_status status = fs::status(path_, ignored);
  if (!fs::exists(status)) return {};
  if (!fs::is_regular_file(status)) throw InputError("{} is not a regular file", in_quotes(path_));
  // A file must exist before it can be mounted, so people mount an empty one.
  if (is_mounted_alone(path_) && fs::file_size(path_, ignored) == 0) return {};
  return {read_text_file(path_, largest_state_file), path_, models_};
}

void StateFile::save() {
  // Read afresh under a lock, since another servosim may keep its devices in the same file.
  const FileLock lock(path_);
  StoredState state = load();
  std::vector<unsigned> counts;
  for (std::size_t i = 0; i < devices_.size(); ++i) {
    counts.push_back(store_count(devices_[i]));
    if (counts[i] != saved_counts_[i]) state.update(devices_[i]);
  }
  replace_file(path_, state.text());
  saved_counts_ = counts;
}

}  // namespace servosim
