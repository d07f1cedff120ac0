// read and write.
#include <fcntl.h>
#include <sys/ioctl.h>
#include <sys/uio.h>
#include <termios.h>

#include "shim.h"

enum { MOST_PENDING_BYTES = 256 };

static bool has_written;

static void catch_up(struct Bus* bus, bool needs_writes_taken) {
  const struct ShimShared* shared = bus->rig->shared;
  if (!shared->holds_time) return;
  const int64_t now = shim_on_grid(shim_now());
  const bool write_may_show = needs_writes_taken || shared->replies_at_once || now > shared->write_time;
  if ((shared->write_is_pending && write_may_show) || now >= shared->next_event) shim_sync(bus, SHIM_SYNC);
}

void shim_touch_port(struct Bus* bus) { catch_up(bus, true); }
void shim_look_at_ports(void) {
  struct Bus first = *shim_buses();
  if (first.rig != NULL) catch_up(&first, false);
}

// Which signal came is not known, so a read is restarted only if every handler asks for that.
bool shim_handlers_restart(void) {
  for (int number = 1; number < SIGRTMIN; ++number) {
    struct sigaction action;
    if (REAL(sigaction)(number, NULL, &action) != 0 || action.sa_handler == SIG_DFL ||
        action.sa_handler == SIG_IGN)
      continue;
    if ((action.sa_flags & SA_RESTART) == 0) return false;
  }
  return true;
}

static int unread(int fd) {
  int count = 0;
  return REAL(ioctl)(fd, FIONREAD, &count) == 0 ? count : INT32_MAX;
}

// poll cannot wait for a number of bytes, so this wakes at each delivery. Gives 1, 0 after a time-out, or -1.
static int wait_for_bytes(int fd, int wanted, int64_t length) {
  struct Wait wait = {.deadline = shim_deadline_in(length),
                      .is_exact = true,
                      .watches = SHIM_WATCHES_PORT | SHIM_WATCHES_DELIVERY};
  for (enum WaitEnd end = WAIT_AGAIN;;) {
    const struct ShimShared* shared = shim_held();
    if (shared == NULL) return 1;
    shim_look_at_ports();
    wait.count = shared->deliveries;
    if (wanted > 0 ? unread(fd) >= wanted : REAL(poll)(&(struct pollfd){fd, POLLIN, 0}, 1, 0) != 0) return 1;
    if (end == WAIT_TIMED_OUT) return 0;
    const struct timespec* timeout = shim_begin_masked(&wait, NULL);
    // With no place, nobody would wake this thread.
    if (wait.place == NULL && !wait.is_due) return 1;
    end = shim_end_wait(&wait, REAL(ppoll)(NULL, 0, timeout, &wait.call_mask) == 0 ? ETIMEDOUT : errno);
    if (end != WAIT_OWN_CAUSE || shim_handlers_restart()) continue;
    errno = EINTR;
    return -1;
  }
}

// Waits as the terminal driver would, by VMIN and VTIME. Gives the size with which the real read returns at
// once, 0 after a time-out, or -1.
static ssize_t await_port(int fd, size_t size) {
  struct termios settings;
  if ((RAW(fcntl, fd, F_GETFL) & O_NONBLOCK) != 0 || REAL(tcgetattr)(fd, &settings) != 0) {
    shim_tick();
    shim_look_at_ports();
    return (ssize_t)size;
  }
  if ((settings.c_lflag & ICANON) != 0) return wait_for_bytes(fd, 0, -1) == -1 ? -1 : (ssize_t)size;
  const int least = settings.c_cc[VMIN] < size ? settings.c_cc[VMIN] : (int)size;
  const int64_t patience = (int64_t)settings.c_cc[VTIME] * 100 * millisecond;
  int result = wait_for_bytes(fd, 1, least == 0 ? patience : -1);
  if (result <= 0) return result;
  while (result > 0 && shim_held() != NULL && unread(fd) < least)
    result = wait_for_bytes(fd, unread(fd) + 1, patience > 0 ? patience : -1);
  return shim_held() == NULL || size < (size_t)unread(fd) ? (ssize_t)size : unread(fd);
}

// Gives the size to read with. Otherwise the call is over, with `result`.
static size_t before_read(int fd, size_t size, const struct iovec* first, ssize_t* result) {
  struct stat status;
  shim_note_reading(fd);
  if (shim_clock_rig() == NULL || !shim_stat(fd, &status)) return size;
  if (S_ISSOCK(status.st_mode)) {
    *result = -1;
    return shim_await_socket(fd, 0) ? size : 0;
  }
  if (shim_held() != NULL && shim_bus_with(&status) != NULL) {
    ++shim_last_clock_rig()->shared->port_looks;
    *result = await_port(fd, size);
    return *result > 0 ? (size_t)*result : 0;
  }
  const bool may_be_timerfd = !S_ISCHR(status.st_mode) && !S_ISFIFO(status.st_mode) && status.st_size == 0;
  return may_be_timerfd && shim_read_timerfd(fd, first->iov_base, first->iov_len, result) ? 0 : size;
}

static ssize_t after_read(ssize_t count) {
  if (count < 0 && errno == EAGAIN) shim_tick();
  return count;
}

HOOK ssize_t read(int fd, void* buffer, size_t size) {
  if (size == 0) return REAL(read)(fd, buffer, size);
  ssize_t result = 0;
  const size_t ready = before_read(fd, size, &(struct iovec){buffer, size}, &result);
  return ready == 0 ? result : after_read(REAL(read)(fd, buffer, ready));
}

HOOK ssize_t __read_chk(int fd, void* buffer, size_t size, size_t room) {
  return size > room ? REAL(__read_chk)(fd, buffer, size, room) : read(fd, buffer, size);
}

HOOK ssize_t readv(int fd, const struct iovec* parts, int count) {
  size_t size = 0;
  for (int i = 0; shim_clock_rig() != NULL && i < count; ++i) size += parts[i].iov_len;
  if (size == 0) return REAL(readv)(fd, parts, count);
  ssize_t result = 0;
  size_t left = before_read(fd, size, parts, &result);
  if (left == 0) return result;
  if (left == size) return after_read(REAL(readv)(fd, parts, count));
  struct iovec shortened[count];
  for (int i = 0; i < count; ++i) {
    shortened[i] = (struct iovec){parts[i].iov_base, parts[i].iov_len < left ? parts[i].iov_len : left};
    left -= shortened[i].iov_len;
  }
  return REAL(readv)(fd, shortened, count);
}

// The bytes must reach the bus at the host's time. On the virtual clock that time is left in the shared
// memory. On the real one the host is held until the bus has them, so that a busy machine cannot shorten a
// pause that the host has kept.
static struct Bus* before_write(int fd) {
  struct Bus* bus = shim_bus_of(fd);
  if (bus == NULL || !bus->rig->shared->holds_time) return bus;
  struct ShimShared* shared = bus->rig->shared;
  // Writes at one instant need not wait for each other, unless together they could fill the USB adapter.
  catch_up(bus, shared->pending_bytes >= MOST_PENDING_BYTES);
  shim_pause_for(bus->port->room_at - shim_now());
  shim_end_spin();
  shared->write_time = shim_on_grid(shim_now());
  shared->write_is_pending = 1;
  return bus;
}

static ssize_t after_write(struct Bus* bus, ssize_t count) {
  if (bus == NULL) return count;
  has_written = true;
  shim_forget_flush();
  if (count > 0) ADD(bus->port->bytes_sent, (int32_t)count);
  struct ShimShared* shared = bus->rig->shared;
  if (shared->holds_time) {
    if (count > 0) ADD(shared->pending_bytes, (int32_t)count);
    shared->write_is_pending = 1;
  } else if (shared->on_wall_clock) {
    shim_pause_for(shim_sync(bus, SHIM_SYNC).until_room);
  }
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

// The last close of a port waits until its bytes are out, for at most 30 s.
static int after_close(struct Bus* bus, int result) {
  const int64_t longest = 30 * second;
  const struct ShimThread answer = bus == NULL ? (struct ShimThread){0} : shim_sync(bus, SHIM_CLOSED);
  shim_pause_for(answer.until_drained < longest ? answer.until_drained : longest);
  return result;
}

HOOK int close(int fd) {
  if (fd == shim_flushed_port()) shim_forget_flush();
  struct Bus* bus = has_written ? shim_bus_of(fd) : NULL;
  return after_close(bus, REAL(close)(fd));
}
