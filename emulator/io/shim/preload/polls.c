// select, poll and epoll in virtual time.
#include <sys/epoll.h>
#include <sys/select.h>

#include "shim.h"

static const struct timespec no_time = {0, 0};

// The real call reports a time-out that is not valid.
static bool is_virtual(const struct timespec* timeout) {
  return shim_holds_time() && (timeout == NULL || shim_is_valid_time(timeout));
}

static int64_t deadline_after(const struct timespec* timeout) {
  return timeout == NULL ? SHIM_NEVER : shim_deadline_in(shim_nanoseconds(timeout));
}

static const struct timespec* from_milliseconds(int milliseconds, struct timespec* length) {
  *length = shim_timespec(milliseconds * millisecond);
  return milliseconds < 0 ? NULL : length;
}

struct Poll {
  struct pollfd* fds;
  nfds_t count;
};

static int probe_poll(void* context) {
  const struct Poll* call = context;
  return REAL(poll)(call->fds, call->count, 0);
}

static int wait_poll(struct pollfd* fds, nfds_t count, const struct timespec* timeout, const sigset_t* mask) {
  struct Poll call = {fds, count};
  const int64_t deadline = deadline_after(timeout);
  const int result = shim_wait(&(struct Wait){deadline, probe_poll, &call, fds, count, mask});
  struct timespec left;
  return result == WAIT_RELEASED ? REAL(ppoll)(fds, count, shim_time_left(deadline, &left), mask) : result;
}

HOOK int ppoll(struct pollfd* fds, nfds_t count, const struct timespec* timeout, const sigset_t* mask) {
  return is_virtual(timeout) ? wait_poll(fds, count, timeout, mask) : REAL(ppoll)(fds, count, timeout, mask);
}

HOOK int poll(struct pollfd* fds, nfds_t count, int timeout) {
  struct timespec length;
  return shim_holds_time() ? wait_poll(fds, count, from_milliseconds(timeout, &length), NULL)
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
static const short set_events[SETS] = {POLLIN, POLLOUT, POLLPRI};

struct Select {
  int limit;
  fd_set* sets[SETS];
  const struct pollfd* fds;
  nfds_t count;
};

// select overwrites its sets, so each try starts by filling them again.
static void refill_sets(const struct Select* call) {
  for (nfds_t i = 0; i < call->count; ++i) {
    for (int set = 0; set < SETS; ++set) {
      if ((call->fds[i].events & set_events[set]) != 0) FD_SET(call->fds[i].fd, call->sets[set]);
    }
  }
}

static int probe_select(void* context) {
  const struct Select* call = context;
  refill_sets(call);
  return REAL(pselect)(call->limit, call->sets[0], call->sets[1], call->sets[2], &no_time, NULL);
}

static int wait_select(struct Select call, int64_t deadline, const sigset_t* mask) {
  struct pollfd fds[FD_SETSIZE];
  for (int fd = 0; fd < call.limit && fd < FD_SETSIZE; ++fd) {
    int events = 0;
    for (int set = 0; set < SETS; ++set) {
      if (call.sets[set] != NULL && FD_ISSET(fd, call.sets[set])) events |= set_events[set];
    }
    if (events != 0) fds[call.count++] = (struct pollfd){fd, (short)events, 0};
  }
  call.fds = fds;
  const int result = shim_wait(&(struct Wait){deadline, probe_select, &call, fds, call.count, mask});
  if (result < 0) refill_sets(&call);
  if (result != WAIT_RELEASED) return result;
  struct timespec left;
  return REAL(pselect)(call.limit, call.sets[0], call.sets[1], call.sets[2], shim_time_left(deadline, &left),
                       mask);
}

HOOK int pselect(int limit, fd_set* restrict reads, fd_set* restrict writes, fd_set* restrict errors,
                 const struct timespec* restrict timeout, const sigset_t* restrict mask) {
  if (!is_virtual(timeout)) return REAL(pselect)(limit, reads, writes, errors, timeout, mask);
  return wait_select((struct Select){limit, {reads, writes, errors}}, deadline_after(timeout), mask);
}

HOOK int select(int limit, fd_set* restrict reads, fd_set* restrict writes, fd_set* restrict errors,
                struct timeval* restrict timeout) {
  if (!shim_holds_time() || (timeout != NULL && (timeout->tv_sec < 0 || timeout->tv_usec < 0))) {
    return REAL(select)(limit, reads, writes, errors, timeout);
  }
  const int64_t deadline =
      timeout == NULL ? SHIM_NEVER
                      : deadline_after(&(struct timespec){timeout->tv_sec, timeout->tv_usec * microsecond});
  const int result = wait_select((struct Select){limit, {reads, writes, errors}}, deadline, NULL);
  struct timespec left;
  if (timeout != NULL && shim_time_left(deadline, &left) != NULL)
    *timeout = (struct timeval){left.tv_sec, left.tv_nsec / microsecond};
  return result;
}

struct Epoll {
  int fd;
  struct epoll_event* events;
  int most;
};

static int probe_epoll(void* context) {
  const struct Epoll* call = context;
  return REAL(epoll_wait)(call->fd, call->events, call->most, 0);
}

static int wait_epoll(struct Epoll call, const struct timespec* timeout, const sigset_t* mask) {
  const int64_t deadline = deadline_after(timeout);
  const struct pollfd ready = {call.fd, POLLIN, 0};
  const int result = shim_wait(&(struct Wait){deadline, probe_epoll, &call, &ready, 1, mask});
  if (result != WAIT_RELEASED) return result;
  const int64_t left = (deadline - shim_now()) / millisecond + 1;
  return REAL(epoll_pwait)(call.fd, call.events, call.most,
                           left > INT32_MAX ? -1
                           : left > 0       ? (int)left
                                            : 0,
                           mask);
}

HOOK int epoll_pwait2(int fd, struct epoll_event* events, int most, const struct timespec* timeout,
                      const sigset_t* mask) {
  if (!is_virtual(timeout)) return REAL(epoll_pwait2)(fd, events, most, timeout, mask);
  return wait_epoll((struct Epoll){fd, events, most}, timeout, mask);
}

HOOK int epoll_pwait(int fd, struct epoll_event* events, int most, int timeout, const sigset_t* mask) {
  if (!shim_holds_time()) return REAL(epoll_pwait)(fd, events, most, timeout, mask);
  struct timespec length;
  return wait_epoll((struct Epoll){fd, events, most}, from_milliseconds(timeout, &length), mask);
}

HOOK int epoll_wait(int fd, struct epoll_event* events, int most, int timeout) {
  return shim_holds_time() ? epoll_pwait(fd, events, most, timeout, NULL)
                           : REAL(epoll_wait)(fd, events, most, timeout);
}
