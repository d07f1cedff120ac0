// Decides where a path leads: to a port, to one of the adapter's files in the rig's folder, or to itself.
// An ordinary path must get through this with no system call, unless a real device has to be kept away.
#include <fcntl.h>
#include <stdio.h>
#include <string.h>

#include "shim.h"

static const char devices[] = "/dev/";
static const char terminals[] = "/sys/class/tty/";

static bool starts_with(const char* text, const char* prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

static const char* last_part(const char* path) {
  const char* slash = strrchr(path, '/');
  return slash == NULL ? path : slash + 1;
}

bool shim_overlay_path(const struct Rig* rig, const char* path, struct Path* out) {
  return snprintf(out->text, sizeof out->text, "%s" SHIM_OVERLAY_FOLDER "%s", rig->folder, path) <
         (int)sizeof out->text;
}

const char* shim_outside_overlay(const struct Rig* rig, const char* path) {
  const bool is_inside =
      starts_with(path, rig->folder) && starts_with(path + strlen(rig->folder), SHIM_OVERLAY_FOLDER);
  return is_inside ? path + strlen(rig->folder) + strlen(SHIM_OVERLAY_FOLDER) : path;
}

const struct ShimFolder* shim_merged_folder(const struct Rig* rig, const struct stat* status) {
  for (int i = 0; i < rig->shared->merged_count; ++i) {
    const struct ShimFolder* folder = &rig->shared->merged_folders[i];
    if (folder->inode == status->st_ino && folder->device == status->st_dev) return folder;
  }
  return NULL;
}

static bool stat_folder_of(int base, const char* path, struct stat* status) {
  struct Path folder;
  snprintf(folder.text, sizeof folder.text, "%.*s.", (int)(last_part(path) - path), path);
  return REAL(fstatat)(base, folder.text, status, 0) == 0;
}

// However the folder is spelt: relative, with dots, or through links.
static bool is_same_name(const char* name, int base, const char* path) {
  if (name[0] == '\0' || strcmp(last_part(path), last_part(name)) != 0) return false;
  const int saved_errno = errno;
  struct stat given;
  struct stat wanted;
  const bool same = strcmp(path, name) == 0 ||
                    (stat_folder_of(base, path, &given) && stat_folder_of(AT_FDCWD, name, &wanted) &&
                     given.st_dev == wanted.st_dev && given.st_ino == wanted.st_ino);
  errno = saved_errno;
  return same;
}

struct Bus* shim_bus_named(int base, const char* path) {
  struct Bus* found = NULL;
  for (struct Bus* bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    if (is_same_name(bus->port->alias, base, path) || is_same_name(bus->port->node, base, path)) found = bus;
  }
  return found;
}

static bool may_be_in_overlay(const struct ShimShared* shared, const char* path) {
  if (shared->merged_count == 0) return false;
  if (path[0] == '/')
    return starts_with(path, devices) || starts_with(path, "/sys/") || starts_with(path, "/run/udev");
  while (starts_with(path, "./") || starts_with(path, "../")) path = strchr(path, '/') + 1;
  const unsigned hash = shim_name_hash(path);
  return strcmp(path, "..") == 0 || (shared->overlay_names[hash / 8] >> hash % 8 & 1) != 0;
}

// As the host would spell it.
static bool make_absolute(const struct Rig* rig, int base, const char* path, struct Path* out) {
  struct Path folder = {""};
  if (path[0] != '/') {
    snprintf(out->text, sizeof out->text, base == AT_FDCWD ? "/proc/self/cwd" : "/proc/self/fd/%d", base);
    if (RAW(readlinkat, AT_FDCWD, out->text, folder.text, sizeof folder.text - 1) < 0) return false;
  }
  char* start = (char*)shim_outside_overlay(rig, folder.text);
  if (strcmp(path, "..") == 0 && start != folder.text && strrchr(start, '/') != NULL) {
    *strrchr(start, '/') = '\0';
    path = "";
  }
  return snprintf(out->text, sizeof out->text, "%s%s%s", start, path[0] == '/' ? "" : "/", path) <
         (int)sizeof out->text;
}

static bool find_in_overlay(struct Bus* bus, int base, const char* path, struct Path* out) {
  struct Path absolute;
  struct stat status;
  if (!make_absolute(bus->rig, base, path, &absolute) || !shim_overlay_path(bus->rig, absolute.text, out))
    return false;
  // A port may be due to go, or to come back.
  if (shim_held() != NULL) shim_touch_port(bus);
  if (REAL(fstatat)(AT_FDCWD, out->text, &status, AT_SYMLINK_NOFOLLOW) != 0) return false;
  // A folder that the machine has too stays the machine's, and its listing gains our names.
  if (S_ISDIR(status.st_mode) && REAL(fstatat)(AT_FDCWD, absolute.text, &status, 0) == 0 &&
      (shim_merged_folder(bus->rig, &status) != NULL || !starts_with(absolute.text, "/sys/")))
    *out = absolute;
  return true;
}

// libserialport wants every port to have a link in /sys/class/tty.
static bool is_stand_in_for(const char* path, const char* device) {
  return starts_with(device, devices) && strcmp(path + strlen(terminals), device + strlen(devices)) == 0;
}

// A real device that a port stands in for can have other names, such as udev's links.
static struct Bus* bus_in_place_of(int base, const char* path) {
  struct Bus* found = NULL;
  const int saved_errno = errno;
  for (struct Bus* bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    struct stat status;
    if (bus->port->real_device != 0 && REAL(fstatat)(base, path, &status, 0) == 0 &&
        S_ISCHR(status.st_mode) && status.st_rdev == bus->port->real_device)
      found = bus;
  }
  errno = saved_errno;
  return found;
}

const char* shim_redirect(int base, const char* path, struct Path* buffer) {
  struct Bus* bus = shim_bus_named(base, path);
  if (bus == NULL) bus = bus_in_place_of(base, path);
  for (struct Bus* each = shim_buses(); path != NULL && each->rig != NULL; ++each) {
    const char* first = each->port->first_terminal;
    if (first[0] != '\0' && strcmp(path, first) == 0) bus = each;
  }
  if (bus != NULL) {
    shim_touch_port(bus);
    // While the port is unplugged, its name leads to one that cannot be made.
    snprintf(buffer->text, sizeof buffer->text, "%s",
             bus->port->terminal[0] != '\0' ? bus->port->terminal : "/proc/unplugged/port");
    return buffer->text;
  }
  for (bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    const struct ShimPort* port = bus->port;
    if (port == bus->rig->shared->ports && may_be_in_overlay(bus->rig->shared, path)) {
      const int saved_errno = errno;
      const bool is_found = find_in_overlay(bus, base, path, buffer);
      errno = saved_errno;
      if (is_found) return buffer->text;
    }
    if (!starts_with(path, terminals)) continue;
    if (!is_stand_in_for(path, port->terminal) &&
        (strcmp(port->alias, port->node) == 0 || !is_stand_in_for(path, port->alias)))
      continue;
    snprintf(buffer->text, sizeof buffer->text, "%s" SHIM_SYSFS_FILE, bus->rig->folder);
    return buffer->text;
  }
  return path;
}
