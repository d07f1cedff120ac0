#include "emulator/io/shim/overlay.hpp"

#include <fcntl.h>
#include <sys/stat.h>

#include <algorithm>

#include "emulator/io/os/fd.hpp"

namespace servosim {
namespace {

std::string folder_of(const std::string& path) { return path.substr(0, path.rfind('/')); }

}  // namespace

void Overlay::note_name(const std::string& path) {
  const unsigned hash = shim_name_hash(path.c_str() + path.rfind('/') + 1);
  shared_->overlay_names[hash / 8] |= 1 << hash % 8;
}

void Overlay::add_folder(const std::string& path) {
  if (::access((root_ + path).c_str(), F_OK) == 0) return;
  if (!path.empty()) add_folder(folder_of(path));
  checked(::mkdir((root_ + path).c_str(), 0755), "make the adapter's files");
  note_name(path);
  struct stat real {};
  if (::stat((path + "/").c_str(), &real) != 0 || path.size() >= sizeof ShimFolder::path) return;
  const std::span known(shared_->merged_folders,
                        std::min<std::size_t>(shared_->merged_count, SHIM_MOST_MERGED));
  if (known.size() == SHIM_MOST_MERGED ||
      std::ranges::any_of(known, [&](const ShimFolder& other) { return other.path == path; }))
    return;
  ShimFolder& merged = shared_->merged_folders[known.size()] = {real.st_dev, real.st_ino};
  path.copy(merged.path, path.size());
  ++shared_->merged_count;
}

void Overlay::add(const std::vector<OverlayFile>& files) {
  for (const OverlayFile& file : files) {
    add_folder(folder_of(file.path));
    note_name(file.path);
    const std::string path = root_ + file.path;
    if (file.is_link) {
      // Two adapters with one serial number share a name in by-id, as they do under udev.
      checked(::symlink(file.text.c_str(), path.c_str()) == 0 || errno == EEXIST ? 0 : -1,
              "make the adapter's files");
      continue;
    }
    const Fd made(
        checked(::open(path.c_str(), O_WRONLY | O_CREAT | O_CLOEXEC, 0644), "make the adapter's files"));
    checked(::write(made.get(), file.text.data(), file.text.size()), "make the adapter's files");
  }
}

void Overlay::remove(const std::vector<OverlayFile>& files) {
  for (const OverlayFile& file : files) {
    ::unlink((root_ + file.path).c_str());
    for (std::string folder = folder_of(file.path);
         !folder.empty() && ::rmdir((root_ + folder).c_str()) == 0;)
      folder = folder_of(folder);
  }
}

}  // namespace servosim
