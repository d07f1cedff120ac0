// Tells a descriptor that only the host or servosim can make ready from one that leads to the outside world.
// Time may jump over a wait on the first kind; the second keeps the wall clock's pace.
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/statfs.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "shim.h"

static bool is_inherited(const struct stat* status) {
  const struct ShimShared* shared = shim_buses()->shared;
  for (int i = 0; i < SHIM_MOST_OUTSIDE_PIPES; ++i) {
    if (shared->outside_pipes[i] == status->st_ino) return true;
  }
  return false;
}

static bool is_named_pipe(int fd) {
  struct statfs system;
  return fstatfs(fd, &system) != 0 || system.f_type != PIPEFS_MAGIC;
}

// A socket pair, or a connection to servosim.
static bool is_inside_socket(int fd) {
  struct ucred peer;
  socklen_t size = sizeof peer;
  if (getsockopt(fd, SOL_SOCKET, SO_PEERCRED, &peer, &size) == 0 &&
      peer.pid == shim_buses()->shared->server_pid)
    return true;
  struct sockaddr_un address;
  socklen_t own_size = sizeof address;
  socklen_t peer_size = sizeof address;
  return getsockname(fd, (struct sockaddr*)&address, &own_size) == 0 &&
         own_size == sizeof address.sun_family &&
         getpeername(fd, (struct sockaddr*)&address, &peer_size) == 0 &&
         peer_size == sizeof address.sun_family;
}

static uint32_t watches_of_plain(int fd, const struct stat* status) {
  if (shim_bus_of(fd) != NULL) return SHIM_WATCHES_PORT;
  const bool outside = S_ISCHR(status->st_mode) ||
                       (S_ISFIFO(status->st_mode) && (is_inherited(status) || is_named_pipe(fd))) ||
                       (S_ISSOCK(status->st_mode) && !is_inside_socket(fd));
  return outside ? SHIM_WATCHES_OUTSIDE : 0;
}

// The kernel lists what an epoll descriptor watches as "tfd:" lines.
static uint32_t watches_of_members(int fd) {
  char text[8192];
  snprintf(text, sizeof text, "/proc/self/fdinfo/%d", fd);
  const int info = (int)syscall(SYS_openat, AT_FDCWD, text, O_RDONLY | O_CLOEXEC);
  const long size = syscall(SYS_read, info, text, sizeof text - 1);
  syscall(SYS_close, info);
  if (size <= 0) return SHIM_WATCHES_OUTSIDE;
  text[size] = '\0';
  uint32_t watches = 0;
  for (char* line = strstr(text, "tfd:"); line != NULL; line = strstr(line, "tfd:")) {
    const int member = (int)strtol(line + strlen("tfd:"), &line, 10);
    struct stat status;
    if (fstat(member, &status) == 0) watches |= watches_of_plain(member, &status);
  }
  return watches;
}

uint32_t shim_watches(int fd) {
  struct stat status;
  if (fstat(fd, &status) != 0) return 0;
  const bool is_plain = S_ISCHR(status.st_mode) || S_ISFIFO(status.st_mode) || S_ISSOCK(status.st_mode);
  return is_plain ? watches_of_plain(fd, &status) : watches_of_members(fd);
}
