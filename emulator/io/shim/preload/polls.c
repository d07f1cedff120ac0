// select, poll and epoll in virtual time.
#include <string.h>
#include <sys/epoll.h>
#include <sys/select.h>

#include "shim.h"

static const struct timespec no_time = {0, 0};

// One of the three calls.
struct Call {
  /// The real call. It leaves its arguments fit for another try.
  int (*run)(const struct Call* call, const struct timespec* length, const sigset_t* mask);
  uint32_t (*look)(const struct Call* call, bool waits_for_ever);
  void* items;
  long count;
  int epoll;
  fd_set* sets[3];
};

static int wait_in(const struct Call* call, struct Wait wait, const sigset_t* mask) {
  const int saved_errno = errno;
  struct ShimShared* shared = shim_last_clock_rig()->shared;
  if (wait.deadline <= shim_now()) shim_tick();
  for (bool is_last = wait.deadline <= shim_now();;) {
    // Read first, so that whatever changes after this look wakes the thread.
    wait.count = LOAD(shared->changes);
    shim_look_at_ports();
    if (shim_is_any_timer_due()) call->look(call, false);
    int result = call->run(call, &no_time, mask);
    if (result == 0 && !is_last) {
      wait.watches = SHIM_WATCHES_CHANGES | call->look(call, wait.deadline == SHIM_NEVER);
      const struct timespec* length = shim_begin_masked(&wait, mask);
      result = call->run(call, length, &wait.call_mask);
      const enum WaitEnd end = shim_end_wait(&wait, result == 0 ? ETIMEDOUT : result < 0 ? errno : 0);
      is_last = end == WAIT_TIMED_OUT;
      if (end != WAIT_OWN_CAUSE) continue;
    }
    if (result >= 0) errno = saved_errno;
    return result;
  }
}

// The real call reports a time-out that is not valid.
static bool is_virtual(const struct timespec* timeout) {
  return shim_clock_rig() != NULL && (timeout == NULL || shim_is_valid_time(timeout));
}

static struct Wait wait_of(const struct timespec* timeout) {
  return (struct Wait){shim_deadline_in(timeout == NULL ? -1 : shim_nanoseconds(timeout))};
}

static struct Wait wait_of_milliseconds(int milliseconds) {
  return (struct Wait){shim_deadline_in(milliseconds * millisecond)};
}

static int run_poll(const struct Call* call, const struct timespec* length, const sigset_t* mask) {
  return REAL(ppoll)(call->items, call->count, length, mask);
}

static uint32_t look_at_poll(const struct Call* call, bool waits_for_ever) {
  uint32_t watches = 0;
  for (const struct pollfd* each = call->items; each < (struct pollfd*)call->items + call->count; ++each)
    watches |= each->fd < 0 || each->events == 0 ? 0 : shim_look_at(each->fd, waits_for_ever);
  return watches;
}

int shim_poll(struct pollfd* fds, nfds_t count, struct Wait wait, const sigset_t* mask) {
  return wait_in(&(struct Call){run_poll, look_at_poll, fds, (long)count}, wait, mask);
}

static void note_poll(const struct pollfd* fds, nfds_t count) {
  for (nfds_t i = 0; shim_flushed_port() >= 0 && i < count; ++i) {
    if ((fds[i].events & POLLIN) != 0) shim_note_reading(fds[i].fd);
  }
}

HOOK int ppoll(struct pollfd* fds, nfds_t count, const struct timespec* timeout, const sigset_t* mask) {
  note_poll(fds, count);
  return is_virtual(timeout) ? shim_poll(fds, count, wait_of(timeout), mask)
                             : REAL(ppoll)(fds, count, timeout, mask);
}

HOOK int poll(struct pollfd* fds, nfds_t count, int timeout) {
  note_poll(fds, count);
  return is_virtual(NULL) ? shim_poll(fds, count, wait_of_milliseconds(timeout), NULL)
                          : REAL(poll)(fds, count, timeout);
}

// What _FORTIFY_SOURCE turns those two into.
HOOK int __poll_chk(struct pollfd* fds, nfds_t count, int timeout, size_t size) {
  return size / sizeof *fds < count ? REAL(__poll_chk)(fds, count, timeout, size) : poll(fds, count, timeout);
}

HOOK int __ppoll_chk(struct pollfd* fds, nfds_t count, const struct timespec* timeout, const sigset_t* mask,
                     size_t size) {
  return size / sizeof *fds < count ? REAL(__ppoll_chk)(fds, count, timeout, mask, size)
                                    : ppoll(fds, count, timeout, mask);
}

enum { SETS = 3 };

static size_t set_size(const struct Call* call) {
  return (call->count + NFDBITS - 1) / NFDBITS * sizeof(fd_mask);
}

// select overwrites its sets, so `items` keeps a copy of them.
static int run_select(const struct Call* call, const struct timespec* length, const sigset_t* mask) {
  for (int set = 0; set < SETS; ++set) {
    if (call->sets[set] != NULL) memcpy(call->sets[set], &((fd_set*)call->items)[set], set_size(call));
  }
  return REAL(pselect)((int)call->count, call->sets[0], call->sets[1], call->sets[2], length, mask);
}

static uint32_t look_at_select(const struct Call* call, bool waits_for_ever) {
  const fd_set* asked = call->items;
  uint32_t watches = 0;
  for (int fd = 0; fd < call->count; ++fd) {
    if (FD_ISSET(fd, &asked[0]) || FD_ISSET(fd, &asked[1])) watches |= shim_look_at(fd, waits_for_ever);
  }
  return watches;
}

static int wait_select(int limit, fd_set* reads, fd_set* writes, fd_set* errors, struct Wait wait,
                       const sigset_t* mask) {
  fd_set asked[SETS] = {0};
  const struct Call call = {run_select, look_at_select, asked, limit < FD_SETSIZE ? limit : FD_SETSIZE,
                            .sets = {reads, writes, errors}};
  for (int set = 0; set < SETS; ++set) {
    if (call.sets[set] != NULL) memcpy(&asked[set], call.sets[set], set_size(&call));
  }
  return wait_in(&call, wait, mask);
}

static void note_select(int limit, const fd_set* reads) {
  const int fd = shim_flushed_port();
  if (fd >= 0 && fd < limit && fd < FD_SETSIZE && reads != NULL && FD_ISSET(fd, reads)) shim_note_reading(fd);
}

HOOK int pselect(int limit, fd_set* restrict reads, fd_set* restrict writes, fd_set* restrict errors,
                 const struct timespec* restrict timeout, const sigset_t* restrict mask) {
  note_select(limit, reads);
  if (!is_virtual(timeout) || limit < 0) return REAL(pselect)(limit, reads, writes, errors, timeout, mask);
  return wait_select(limit, reads, writes, errors, wait_of(timeout), mask);
}

HOOK int select(int limit, fd_set* restrict reads, fd_set* restrict writes, fd_set* restrict errors,
                struct timeval* restrict timeout) {
  note_select(limit, reads);
  if (!is_virtual(NULL) || limit < 0 || (timeout != NULL && (timeout->tv_sec < 0 || timeout->tv_usec < 0)))
    return REAL(select)(limit, reads, writes, errors, timeout);
  const struct Wait wait =
      wait_of(timeout == NULL ? NULL : &(struct timespec){timeout->tv_sec, timeout->tv_usec * microsecond});
  const int result = wait_select(limit, reads, writes, errors, wait, NULL);
  const struct timespec left = shim_timespec(wait.deadline - shim_now());
  if (timeout != NULL && wait.deadline != SHIM_NEVER)
    *timeout = (struct timeval){left.tv_sec, left.tv_nsec / microsecond};
  return result;
}

static int run_epoll(const struct Call* call, const struct timespec* length, const sigset_t* mask) {
  const int64_t nanoseconds = shim_nanoseconds(length);
  const int64_t milliseconds = nanoseconds == SHIM_NEVER ? -1 : (nanoseconds + millisecond - 1) / millisecond;
  return REAL(epoll_pwait)(call->epoll, call->items, (int)call->count,
                           milliseconds > INT32_MAX ? -1 : (int)milliseconds, mask);
}

static uint32_t look_at_epoll(const struct Call* call, bool waits_for_ever) {
  return shim_look_at(call->epoll, waits_for_ever);
}

static int wait_epoll(int fd, struct epoll_event* events, int most, struct Wait wait, const sigset_t* mask) {
  return wait_in(&(struct Call){run_epoll, look_at_epoll, events, most, fd}, wait, mask);
}

HOOK int epoll_pwait2(int fd, struct epoll_event* events, int most, const struct timespec* timeout,
                      const sigset_t* mask) {
  return is_virtual(timeout) ? wait_epoll(fd, events, most, wait_of(timeout), mask)
                             : REAL(epoll_pwait2)(fd, events, most, timeout, mask);
}

HOOK int epoll_pwait(int fd, struct epoll_event* events, int most, int timeout, const sigset_t* mask) {
  return is_virtual(NULL) ? wait_epoll(fd, events, most, wait_of_milliseconds(timeout), mask)
                          : REAL(epoll_pwait)(fd, events, most, timeout, mask);
}

HOOK int epoll_wait(int fd, struct epoll_event* events, int most, int timeout) {
  return is_virtual(NULL) ? epoll_pwait(fd, events, most, timeout, NULL)
                          : REAL(epoll_wait)(fd, events, most, timeout);
}

// Another thread may be waiting on this epoll, and has not seen the new member.
HOOK int epoll_ctl(int epoll, int operation, int fd, struct epoll_event* event) {
  const int result = REAL(epoll_ctl)(epoll, operation, fd, event);
  if (result == 0 && operation != EPOLL_CTL_DEL && shim_held() != NULL &&
      (shim_look_at(fd, true) & ~SHIM_WATCHES_PORT) != 0)
    shim_note_change();
  return result;
}
