// Tells a descriptor that only the host or servosim can make ready from one that leads to the outside world.
// Time may jump over a wait on the first kind; the second keeps the wall clock's pace.
#include <fcntl.h>
#include <linux/magic.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/epoll.h>
#include <sys/socket.h>
#include <sys/vfs.h>

#include "shim.h"

static bool is_foreign_fifo(int fd, const struct stat* status, const struct ShimShared* shared) {
  struct statfs system;
  return (fstatfs(fd, &system) != 0 || system.f_type != PIPEFS_MAGIC) &&
         !shim_lists(shared->own_fifos.inodes, shared->own_fifos.added, status->st_ino);
}

static int socket_option(int fd, int name) {
  int value = 0;
  RAW(getsockopt, fd, SOL_SOCKET, name, &value, &(socklen_t){sizeof value});
  return value;
}

static uint32_t look_at_socket(int fd, const struct stat* status, const struct ShimShared* shared,
                               bool waits_for_ever) {
  if (shim_lists(shared->outside_sockets.inodes, shared->outside_sockets.added, status->st_ino))
    return SHIM_WATCHES_PEER;
  if (!waits_for_ever) return 0;
  return socket_option(fd, SO_ACCEPTCONN) != 0 || socket_option(fd, SO_TYPE) != SOCK_STREAM
             ? SHIM_WATCHES_CALLERS
             : 0;
}

// The kernel lists what an epoll descriptor watches, as lines such as "tfd: 5 events: 19 ...".
static uint32_t look_at_members(int fd, bool waits_for_ever) {
  char text[2048];
  snprintf(text, sizeof text, "/proc/self/fdinfo/%d", fd);
  const long info = RAW(openat, AT_FDCWD, text, O_RDONLY | O_CLOEXEC);
  if (info < 0) return SHIM_WATCHES_DEVICE;
  uint32_t watches = 0;
  for (long held = 0, size = 0; (size = RAW(read, info, text + held, sizeof text - 1 - held)) > 0;) {
    text[held + size] = '\0';
    char* line = text;
    for (char* end = NULL; (end = strchr(line, '\n')) != NULL; line = end + 1) {
      if (strncmp(line, "tfd:", strlen("tfd:")) != 0) continue;
      const int member = (int)strtol(line + strlen("tfd:"), &line, 10);
      const bool is_for_input = (strtoul(line + strlen(" events:"), NULL, 16) & EPOLLIN) != 0;
      if (is_for_input && member != fd) watches |= shim_look_at(member, waits_for_ever);
    }
    held = (long)strlen(line);
    memmove(text, line, held);
  }
  RAW(close, info);
  return watches;
}

static uint32_t look_at_anonymous(int fd, bool waits_for_ever) {
  if (shim_update_timerfd(fd)) return 0;
  char path[32];
  char kind[32] = "";
  snprintf(path, sizeof path, "/proc/self/fd/%d", fd);
  RAW(readlinkat, AT_FDCWD, path, kind, sizeof kind - 1);
  if (strcmp(kind, "anon_inode:[io_uring]") == 0) shim_report(SHIM_IO_URING);
  return strcmp(kind, "anon_inode:[eventpoll]") == 0 ? look_at_members(fd, waits_for_ever) : 0;
}

static uint32_t look_at(int fd, bool waits_for_ever) {
  const struct ShimShared* shared = shim_last_clock_rig()->shared;
  struct stat status;
  if (!shim_stat(fd, &status)) return 0;
  if (S_ISCHR(status.st_mode))
    return shim_bus_with(&status) != NULL ? SHIM_WATCHES_PORT : SHIM_WATCHES_DEVICE;
  if (!S_ISFIFO(status.st_mode) && !S_ISSOCK(status.st_mode)) return look_at_anonymous(fd, waits_for_ever);
  if (shim_lists(shared->inherited, SHIM_MOST_INHERITED, status.st_ino)) return SHIM_WATCHES_INPUT;
  if (S_ISSOCK(status.st_mode)) return look_at_socket(fd, &status, shared, waits_for_ever);
  return is_foreign_fifo(fd, &status, shared) ? SHIM_WATCHES_INPUT : 0;
}

uint32_t shim_look_at(int fd, bool waits_for_ever) {
  const int saved_errno = errno;
  const uint32_t watches = look_at(fd, waits_for_ever);
  if ((watches & SHIM_WATCHES_PORT) != 0) ++shim_last_clock_rig()->shared->port_looks;
  errno = saved_errno;
  return watches;
}

HOOK int mkfifoat(int base, const char* path, mode_t mode) {
  const int result = REAL(mkfifoat)(base, path, mode);
  struct ShimShared* shared = shim_held();
  struct stat status;
  if (result == 0 && shared != NULL && REAL(fstatat)(base, path, &status, 0) == 0)
    shared->own_fifos.inodes[(ADD(shared->own_fifos.added, 1) - 1) % SHIM_MOST_LISTED] = status.st_ino;
  return result;
}

HOOK int mkfifo(const char* path, mode_t mode) { return mkfifoat(AT_FDCWD, path, mode); }
