// Makes the path of --as lead to the port, and tells the bus who is about to open it.
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/xattr.h>
#include <unistd.h>

#include "shim.h"

struct Path {
  char text[FOLDER_SIZE + 16];
};

static const char devices[] = "/dev/";
static const char sysfs[] = "/sys/class/tty/";

static bool starts_with(const char* text, const char* prefix) {
  return strncmp(text, prefix, strlen(prefix)) == 0;
}

static const char* last_part(const char* path) {
  const char* slash = strrchr(path, '/');
  return slash == NULL ? path : slash + 1;
}

static bool stat_folder_of(int base, const char* path, struct stat* status) {
  char folder[PATH_MAX];
  snprintf(folder, sizeof folder, "%.*s.", (int)(last_part(path) - path), path);
  return REAL(fstatat)(base, folder, status, 0) == 0;
}

// However the folder is spelt: relative, with dots, or through links.
static bool names_alias(const struct Bus* bus, int base, const char* path) {
  const char* alias = bus->port->alias;
  if (alias[0] == '\0' || strcmp(last_part(path), last_part(alias)) != 0) return false;
  const int saved_errno = errno;
  struct stat given;
  struct stat wanted;
  const bool same = strcmp(path, alias) == 0 ||
                    (stat_folder_of(base, path, &given) && stat_folder_of(AT_FDCWD, alias, &wanted) &&
                     given.st_dev == wanted.st_dev && given.st_ino == wanted.st_ino);
  errno = saved_errno;
  return same;
}

static struct Bus* bus_of_alias(int base, const char* volatile path) {
  struct Bus* found = NULL;
  for (struct Bus* bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    if (names_alias(bus, base, path)) found = bus;
  }
  return found;
}

static bool is_sysfs_entry_of(const char* path, const char* device) {
  return starts_with(device, devices) && strcmp(path + strlen(sysfs), device + strlen(devices)) == 0;
}

// While the port is unplugged, the alias leads to a name that cannot be made.
static const char* redirect(int base, const char* volatile path, struct Path* buffer) {
  struct Bus* bus = bus_of_alias(base, path);
  if (bus != NULL) {
    shim_touch_port(bus);
    snprintf(buffer->text, sizeof buffer->text, "%s",
             bus->port->terminal[0] != '\0' ? bus->port->terminal : "/proc/unplugged/port");
    return buffer->text;
  }
  for (bus = shim_buses(); path != NULL && bus->rig != NULL && starts_with(path, sysfs); ++bus) {
    if (!is_sysfs_entry_of(path, bus->port->alias) && !is_sysfs_entry_of(path, bus->port->terminal)) continue;
    snprintf(buffer->text, sizeof buffer->text, "%s" SHIM_SYSFS_FILE, bus->rig->folder);
    return buffer->text;
  }
  return path;
}

// The bus first sees the last host off, so that this one finds the port empty and not exclusive.
static const char* prepare_open(int base, const char* volatile path, struct Path* buffer) {
  path = redirect(base, path, buffer);
  if (path == NULL || shim_buses()->rig == NULL) return path;
  const int saved_errno = errno;
  struct stat status;
  const bool is_device = REAL(fstatat)(base, path, &status, 0) == 0 && S_ISCHR(status.st_mode);
  errno = saved_errno;
  for (struct Bus* bus = shim_buses(); is_device && bus->rig != NULL; ++bus) {
    if (bus->port->device_number != status.st_rdev) continue;
    shim_touch_port(bus);
    shim_sync(bus, SHIM_OPENING);
  }
  return path;
}

static mode_t mode_for(int flags, va_list arguments) {
  return (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
}

// Each of these defines the hook `name`, which passes its arguments on with `path` made to lead to the port.
#define PATH_HOOK(result, name, parameters, step, base, ...) \
  HOOK result name parameters {                              \
    struct Path buffer;                                      \
    path = step(base, path, &buffer);                        \
    return REAL(name)(__VA_ARGS__);                          \
  }

#define OPEN_HOOK(name, parameters, base, ...)      \
  HOOK int name parameters {                        \
    va_list arguments;                              \
    va_start(arguments, flags);                     \
    const mode_t mode = mode_for(flags, arguments); \
    va_end(arguments);                              \
    struct Path buffer;                             \
    path = prepare_open(base, path, &buffer);       \
    return REAL(name)(__VA_ARGS__, mode);           \
  }

// clang-format off
OPEN_HOOK(open,     (const char* path, int flags, ...),           AT_FDCWD, path, flags)
OPEN_HOOK(open64,   (const char* path, int flags, ...),           AT_FDCWD, path, flags)
OPEN_HOOK(openat,   (int base, const char* path, int flags, ...), base,     base, path, flags)
OPEN_HOOK(openat64, (int base, const char* path, int flags, ...), base,     base, path, flags)

PATH_HOOK(int,   __open_2,     (const char* path, int flags),           prepare_open, AT_FDCWD, path, flags)
PATH_HOOK(int,   __open64_2,   (const char* path, int flags),           prepare_open, AT_FDCWD, path, flags)
PATH_HOOK(int,   __openat_2,   (int base, const char* path, int flags), prepare_open, base,     base, path, flags)
PATH_HOOK(int,   __openat64_2, (int base, const char* path, int flags), prepare_open, base,     base, path, flags)
PATH_HOOK(int,   creat,        (const char* path, mode_t mode),         prepare_open, AT_FDCWD, path, mode)
PATH_HOOK(int,   creat64,      (const char* path, mode_t mode),         prepare_open, AT_FDCWD, path, mode)
PATH_HOOK(FILE*, fopen,        (const char* path, const char* mode),    prepare_open, AT_FDCWD, path, mode)
PATH_HOOK(FILE*, fopen64,      (const char* path, const char* mode),    prepare_open, AT_FDCWD, path, mode)
PATH_HOOK(FILE*, freopen,      (const char* path, const char* mode, FILE* file), prepare_open, AT_FDCWD, path, mode, file)
PATH_HOOK(FILE*, freopen64,    (const char* path, const char* mode, FILE* file), prepare_open, AT_FDCWD, path, mode, file)

PATH_HOOK(int, stat,       (const char* path, struct stat* out),   redirect, AT_FDCWD, path, out)
PATH_HOOK(int, stat64,     (const char* path, struct stat64* out), redirect, AT_FDCWD, path, out)
PATH_HOOK(int, lstat,      (const char* path, struct stat* out),   redirect, AT_FDCWD, path, out)
PATH_HOOK(int, lstat64,    (const char* path, struct stat64* out), redirect, AT_FDCWD, path, out)
PATH_HOOK(int, fstatat,    (int base, const char* path, struct stat* out, int flags),   redirect, base, base, path, out, flags)
PATH_HOOK(int, fstatat64,  (int base, const char* path, struct stat64* out, int flags), redirect, base, base, path, out, flags)
PATH_HOOK(int, statx,      (int base, const char* path, int flags, unsigned mask, struct statx* out), redirect, base, base, path, flags, mask, out)
PATH_HOOK(int, access,     (const char* path, int mode),    redirect, AT_FDCWD, path, mode)
PATH_HOOK(int, eaccess,    (const char* path, int mode),    redirect, AT_FDCWD, path, mode)
PATH_HOOK(int, euidaccess, (const char* path, int mode),    redirect, AT_FDCWD, path, mode)
PATH_HOOK(int, faccessat,  (int base, const char* path, int mode, int flags), redirect, base, base, path, mode, flags)
PATH_HOOK(int, chmod,      (const char* path, mode_t mode), redirect, AT_FDCWD, path, mode)
PATH_HOOK(int, fchmodat,   (int base, const char* path, mode_t mode, int flags), redirect, base, base, path, mode, flags)
PATH_HOOK(ssize_t, readlink,   (const char* path, char* out, size_t size),           redirect, AT_FDCWD, path, out, size)
PATH_HOOK(ssize_t, readlinkat, (int base, const char* path, char* out, size_t size), redirect, base, base, path, out, size)
PATH_HOOK(ssize_t, __readlink_chk, (const char* path, char* out, size_t size, size_t room), redirect, AT_FDCWD, path, out, size, room)
PATH_HOOK(ssize_t, getxattr,   (const char* path, const char* name, void* out, size_t size), redirect, AT_FDCWD, path, name, out, size)
PATH_HOOK(ssize_t, lgetxattr,  (const char* path, const char* name, void* out, size_t size), redirect, AT_FDCWD, path, name, out, size)
// clang-format on

// Programs built against a libc before 2.33 call these for stat.
HOOK int __xstat(int version, const char* path, struct stat* out) { return (void)version, stat(path, out); }
HOOK int __lxstat(int version, const char* path, struct stat* out) { return (void)version, lstat(path, out); }
HOOK int __xstat64(int version, const char* path, struct stat64* out) {
  return (void)version, stat64(path, out);
}
HOOK int __lxstat64(int version, const char* path, struct stat64* out) {
  return (void)version, lstat64(path, out);
}

// The alias is its own real path, as a device node would be.
HOOK char* realpath(const char* restrict path, char* restrict out) {
  const struct Bus* bus = bus_of_alias(AT_FDCWD, path);
  if (bus == NULL) return REAL_VERSION(realpath, "GLIBC_2.3")(path, out);
  if (access(path, F_OK) != 0) return NULL;
  return out == NULL ? strdup(bus->port->alias) : memcpy(out, bus->port->alias, strlen(bus->port->alias) + 1);
}

HOOK char* __realpath_chk(const char* path, char* out, size_t room) {
  return room < PATH_MAX ? REAL(__realpath_chk)(path, out, room) : realpath(path, out);
}

HOOK char* canonicalize_file_name(const char* path) { return realpath(path, NULL); }
