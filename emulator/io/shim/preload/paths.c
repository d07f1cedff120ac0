// The calls that take a path, or give one.
#include <dirent.h>
#include <fcntl.h>
#include <limits.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/xattr.h>

#include "shim.h"

static struct Bus* bus_at(const char* terminal) {
  for (struct Bus* bus = shim_buses(); terminal != NULL && bus->rig != NULL; ++bus) {
    if (terminal[0] != '\0' && strcmp(terminal, bus->port->terminal) == 0) return bus;
  }
  return NULL;
}

// The bus first sees the last host off, so that this one finds the port empty and not exclusive.
static const char* prepare_open(int base, const char* path, struct Path* buffer) {
  path = shim_redirect(base, path, buffer);
  struct Bus* bus = bus_at(path);
  if (bus != NULL) shim_sync(bus, SHIM_OPEN);
  return path;
}

// Any link can lead to the port. Only what cannot seek is looked at, since that is the cheapest test. A plain
// open for reading is not worth even that: it sends nothing, and the bus sees it before time moves.
static int after_open(const char* path, int fd, int flags) {
  if (fd < 0 || (flags & (O_DIRECTORY | O_PATH)) != 0 || (flags & (O_ACCMODE | O_NOCTTY)) == O_RDONLY ||
      shim_buses()->rig == NULL)
    return fd;
  const int saved_errno = errno;
  struct Bus* bus = RAW(lseek, fd, 0, SEEK_CUR) < 0 && bus_at(path) == NULL ? shim_bus_of(fd) : NULL;
  if (bus != NULL) shim_sync(bus, SHIM_OPEN);
  errno = saved_errno;
  return fd;
}

static FILE* after_fopen(const char* path, const char* mode, FILE* file) {
  if (file != NULL) after_open(path, fileno(file), strpbrk(mode, "wa+") == NULL ? O_RDONLY : O_RDWR);
  return file;
}

// The last host may have left the port exclusive, and the bus may not have seen it go.
static bool was_busy(void) {
  if (errno != EBUSY || shim_buses()->rig == NULL) return false;
  for (struct Bus* bus = shim_buses(); bus->rig != NULL; ++bus) shim_sync(bus, SHIM_SYNC);
  return true;
}

static mode_t mode_for(int flags, va_list arguments) {
  return (flags & O_CREAT) != 0 || (flags & O_TMPFILE) == O_TMPFILE ? va_arg(arguments, mode_t) : 0;
}

// Each of these defines the hook `name`, which passes its arguments on with `path` made to lead to the port.
#define PATH_HOOK(result, name, parameters, base, ...) \
  HOOK result name parameters {                        \
    struct Path buffer;                                \
    path = shim_redirect(base, path, &buffer);         \
    return REAL(name)(__VA_ARGS__);                    \
  }

#define OPEN(name, base, flags, ...)        \
  struct Path buffer;                       \
  path = prepare_open(base, path, &buffer); \
  const int fd = REAL(name)(__VA_ARGS__);   \
  return after_open(path, fd < 0 && was_busy() ? REAL(name)(__VA_ARGS__) : fd, flags);

#define OPEN_HOOK(name, parameters, base, flags, ...) \
  HOOK int name parameters { OPEN(name, base, flags, __VA_ARGS__) }

#define OPEN_WITH_MODE_HOOK(name, parameters, base, ...) \
  HOOK int name parameters {                             \
    va_list arguments;                                   \
    va_start(arguments, flags);                          \
    const mode_t mode = mode_for(flags, arguments);      \
    va_end(arguments);                                   \
    OPEN(name, base, flags, __VA_ARGS__, mode)           \
  }

#define FOPEN_HOOK(name, parameters, ...)                    \
  HOOK FILE* name parameters {                               \
    struct Path buffer;                                      \
    path = prepare_open(AT_FDCWD, path, &buffer);            \
    return after_fopen(path, mode, REAL(name)(__VA_ARGS__)); \
  }

// clang-format off
OPEN_WITH_MODE_HOOK(open,     (const char* path, int flags, ...),           AT_FDCWD, path, flags)
OPEN_WITH_MODE_HOOK(open64,   (const char* path, int flags, ...),           AT_FDCWD, path, flags)
OPEN_WITH_MODE_HOOK(openat,   (int base, const char* path, int flags, ...), base,     base, path, flags)
OPEN_WITH_MODE_HOOK(openat64, (int base, const char* path, int flags, ...), base,     base, path, flags)

OPEN_HOOK(__open_2,     (const char* path, int flags),           AT_FDCWD, flags, path, flags)
OPEN_HOOK(__open64_2,   (const char* path, int flags),           AT_FDCWD, flags, path, flags)
OPEN_HOOK(__openat_2,   (int base, const char* path, int flags), base,     flags, base, path, flags)
OPEN_HOOK(__openat64_2, (int base, const char* path, int flags), base,     flags, base, path, flags)
OPEN_HOOK(creat,        (const char* path, mode_t mode),         AT_FDCWD, O_WRONLY, path, mode)
OPEN_HOOK(creat64,      (const char* path, mode_t mode),         AT_FDCWD, O_WRONLY, path, mode)

FOPEN_HOOK(fopen,     (const char* path, const char* mode),             path, mode)
FOPEN_HOOK(fopen64,   (const char* path, const char* mode),             path, mode)
FOPEN_HOOK(freopen,   (const char* path, const char* mode, FILE* file), path, mode, file)
FOPEN_HOOK(freopen64, (const char* path, const char* mode, FILE* file), path, mode, file)

PATH_HOOK(DIR*, opendir,   (const char* path), AT_FDCWD, path)
PATH_HOOK(int, chdir,      (const char* path), AT_FDCWD, path)
PATH_HOOK(int, stat,       (const char* path, struct stat* out),   AT_FDCWD, path, out)
PATH_HOOK(int, stat64,     (const char* path, struct stat64* out), AT_FDCWD, path, out)
PATH_HOOK(int, lstat,      (const char* path, struct stat* out),   AT_FDCWD, path, out)
PATH_HOOK(int, lstat64,    (const char* path, struct stat64* out), AT_FDCWD, path, out)
PATH_HOOK(int, fstatat,    (int base, const char* path, struct stat* out, int flags),   base, base, path, out, flags)
PATH_HOOK(int, fstatat64,  (int base, const char* path, struct stat64* out, int flags), base, base, path, out, flags)
PATH_HOOK(int, statx,      (int base, const char* path, int flags, unsigned mask, struct statx* out), base, base, path, flags, mask, out)
PATH_HOOK(int, access,     (const char* path, int mode),    AT_FDCWD, path, mode)
PATH_HOOK(int, eaccess,    (const char* path, int mode),    AT_FDCWD, path, mode)
PATH_HOOK(int, euidaccess, (const char* path, int mode),    AT_FDCWD, path, mode)
PATH_HOOK(int, faccessat,  (int base, const char* path, int mode, int flags), base, base, path, mode, flags)
PATH_HOOK(int, chmod,      (const char* path, mode_t mode), AT_FDCWD, path, mode)
PATH_HOOK(int, fchmodat,   (int base, const char* path, mode_t mode, int flags), base, base, path, mode, flags)
PATH_HOOK(ssize_t, readlink,   (const char* path, char* out, size_t size),           AT_FDCWD, path, out, size)
PATH_HOOK(ssize_t, readlinkat, (int base, const char* path, char* out, size_t size), base, base, path, out, size)
PATH_HOOK(ssize_t, __readlink_chk, (const char* path, char* out, size_t size, size_t room), AT_FDCWD, path, out, size, room)
PATH_HOOK(ssize_t, getxattr,   (const char* path, const char* name, void* out, size_t size), AT_FDCWD, path, name, out, size)
PATH_HOOK(ssize_t, lgetxattr,  (const char* path, const char* name, void* out, size_t size), AT_FDCWD, path, name, out, size)
PATH_HOOK(ssize_t, listxattr,  (const char* path, char* out, size_t size), AT_FDCWD, path, out, size)
PATH_HOOK(ssize_t, llistxattr, (const char* path, char* out, size_t size), AT_FDCWD, path, out, size)
PATH_HOOK(ssize_t, __readlinkat_chk, (int base, const char* path, char* out, size_t size, size_t room), base, base, path, out, size, room)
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

static const char* name_of(const struct ShimPort* port) {
  return port->node[0] != '\0' ? port->node : port->alias[0] != '\0' ? port->alias : port->terminal;
}

// A port's name is its own real path, as a device node would be.
HOOK char* realpath(const char* restrict path, char* restrict out) {
  struct Path buffer;
  const char* place = shim_redirect(AT_FDCWD, path, &buffer);
  if (place == path) return REAL_VERSION(realpath, "GLIBC_2.3")(path, out);
  char found[PATH_MAX];
  const char* result = REAL_VERSION(realpath, "GLIBC_2.3")(place, found);
  if (result == NULL) return NULL;
  for (const struct Bus* bus = shim_buses(); bus->rig != NULL; ++bus)
    result =
        strcmp(found, bus->port->terminal) == 0 ? name_of(bus->port) : shim_outside_overlay(bus->rig, result);
  return out == NULL ? strdup(result) : memcpy(out, result, strlen(result) + 1);
}

HOOK char* ttyname(int fd) {
  const struct Bus* bus = shim_bus_of(fd);
  return bus == NULL ? REAL(ttyname)(fd) : (char*)name_of(bus->port);
}

HOOK int ttyname_r(int fd, char* out, size_t room) {
  const struct Bus* bus = shim_bus_of(fd);
  if (bus == NULL) return REAL(ttyname_r)(fd, out, room);
  return snprintf(out, room, "%s", name_of(bus->port)) < (int)room ? 0 : ERANGE;
}

HOOK char* __realpath_chk(const char* path, char* out, size_t room) {
  return room < PATH_MAX ? REAL(__realpath_chk)(path, out, room) : realpath(path, out);
}

HOOK char* canonicalize_file_name(const char* path) { return realpath(path, NULL); }
