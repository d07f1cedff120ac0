// read and write on the port.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <termios.h>
#include <unistd.h>

#include "shim.h"

struct Input {
  int fd;
  int wanted;  // 0 for whatever makes it readable
};

static int unread(int fd) {
  int count = 0;
  return REAL(ioctl)(fd, FIONREAD, &count) == 0 ? count : INT32_MAX;
}

static int probe_input(void* context) {
  const struct Input* input = context;
  struct pollfd readable = {input->fd, POLLIN, 0};
  return input->wanted > 0 ? unread(input->fd) >= input->wanted : REAL(poll)(&readable, 1, 0);
}

// Which signal came is not known, so a read is restarted only if every handler asks for that.
static bool handlers_restart(void) {
  for (int number = 1; number < SIGRTMIN; ++number) {
    struct sigaction action;
    if (sigaction(number, NULL, &action) != 0 || action.sa_handler == SIG_DFL || action.sa_handler == SIG_IGN)
      continue;
    if ((action.sa_flags & SA_RESTART) == 0) return false;
  }
  return true;
}

static int wait_for_input(int fd, int wanted, int64_t length) {
  struct Input input = {fd, wanted};
  const struct pollfd readable = {fd, POLLIN, 0};
  const struct Wait wait = {shim_deadline_in(length), probe_input, &input, &readable, 1};
  int result = shim_wait(&wait);
  while (result == -1 && handlers_restart()) result = shim_wait(&wait);
  if (result == -1) errno = EINTR;
  return result;
}

// Waits as the terminal driver would, by VMIN and VTIME. Gives the size with which the real read returns at
// once, 0 after a time-out, or -1.
static ssize_t await_port(int fd, size_t size) {
  struct termios settings;
  if (REAL(tcgetattr)(fd, &settings) != 0) return (ssize_t)size;
  if ((settings.c_lflag & ICANON) != 0) return wait_for_input(fd, 0, -1) == -1 ? -1 : (ssize_t)size;
  const int least = settings.c_cc[VMIN] < size ? settings.c_cc[VMIN] : (int)size;
  const int64_t patience = (int64_t)settings.c_cc[VTIME] * 100 * millisecond;
  int result = wait_for_input(fd, 1, least == 0 ? patience : -1);
  if (result == 0 || result == -1) return result;
  while (result > 0 && unread(fd) < least)
    result = wait_for_input(fd, unread(fd) + 1, patience > 0 ? patience : -1);
  return result == WAIT_RELEASED || size < (size_t)unread(fd) ? (ssize_t)size : unread(fd);
}

// The size to read with, 0 after a time-out, or -1.
static ssize_t before_read(int fd, size_t size) {
  struct Bus* bus = shim_buses();
  const bool is_port = bus->shared != NULL && bus->shared->holds_time && shim_bus_of(fd) != NULL;
  if (is_port) shim_touch_port(bus);
  // Any other read must be a wait too while a timer runs, or that timer's time would never come.
  if (!shim_holds_time() || (!is_port && shim_next_timer() == SHIM_NEVER)) return (ssize_t)size;
  if ((fcntl(fd, F_GETFL) & O_NONBLOCK) != 0) return wait_for_input(fd, 0, 0) == -1 ? -1 : (ssize_t)size;
  if (is_port) return await_port(fd, size);
  return wait_for_input(fd, 0, -1) == -1 ? -1 : (ssize_t)size;
}

HOOK ssize_t read(int fd, void* buffer, size_t size) {
  const ssize_t ready = (ssize_t)size <= 0 ? 1 : before_read(fd, size);
  if (ready <= 0) return ready;
  const ssize_t count = REAL(read)(fd, buffer, (ssize_t)size <= 0 ? size : (size_t)ready);
  if (count == sizeof(uint64_t)) shim_count_expirations(fd, buffer);
  return count;
}

HOOK ssize_t __read_chk(int fd, void* buffer, size_t size, size_t room) {
  return size > room ? REAL(__read_chk)(fd, buffer, size, room) : read(fd, buffer, size);
}

HOOK ssize_t readv(int fd, const struct iovec* parts, int count) {
  size_t size = 0;
  for (int i = 0; shim_holds_time() && i < count; ++i) size += parts[i].iov_len;
  const ssize_t ready = size == 0 ? 1 : before_read(fd, size);
  if (ready <= 0) return ready;
  if (size == 0 || (size_t)ready == size) return REAL(readv)(fd, parts, count);
  struct iovec shortened[count];
  size_t left = (size_t)ready;
  for (int i = 0; i < count; ++i) {
    shortened[i] = (struct iovec){parts[i].iov_base, parts[i].iov_len < left ? parts[i].iov_len : left};
    left -= shortened[i].iov_len;
  }
  return REAL(readv)(fd, shortened, count);
}

// The bytes must reach the bus at the host's time. On the virtual clock that time is left in the shared
// memory; on the real one the host is held until the bus has them, so that a busy machine cannot shorten a
// pause that the host has kept.
static struct Bus* before_write(int fd) {
  struct Bus* bus = shim_bus_of(fd);
  if (bus == NULL) return NULL;
  shim_touch_port(bus);
  if (!shim_holds_time()) return bus;
  shim_pause_for(bus->port->room_at - shim_now());
  shim_end_spin();
  bus->shared->write_time = shim_now();
  return bus;
}

static ssize_t after_write(struct Bus* bus, ssize_t count) {
  if (bus != NULL && shim_holds_time()) bus->shared->write_is_pending = 1;
  if (bus != NULL && bus->shared->on_wall_clock && !shim_holds_time())
    shim_pause_for(shim_sync(bus, SHIM_SYNC).until_room);
  return count;
}

HOOK ssize_t write(int fd, const void* buffer, size_t size) {
  struct Bus* bus = before_write(fd);
  return after_write(bus, REAL(write)(fd, buffer, size));
}

HOOK ssize_t writev(int fd, const struct iovec* parts, int count) {
  struct Bus* bus = before_write(fd);
  return after_write(bus, REAL(writev)(fd, parts, count));
}
