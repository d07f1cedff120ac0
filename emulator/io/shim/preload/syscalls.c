// Calls that come through syscall(), as the futexes of libstdc++ and Rust do.
#include <linux/futex.h>
#include <mqueue.h>
#include <stdarg.h>
#include <sys/epoll.h>
#include <sys/select.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <sys/times.h>

#include "shim.h"

enum { ARGUMENTS = 6, TIMEOUT = 3 };

static long pass_on(long number, const long* given) {
  return REAL(syscall)(number, given[0], given[1], given[2], given[3], given[4], given[5]);
}

// Here and below, the casts give the arguments back the types that they had.
// NOLINTBEGIN(performance-no-int-to-ptr)
static long wait_on_futex(long number, long* given, bool is_absolute, clockid_t clock) {
  const struct timespec* timeout = (void*)given[TIMEOUT];
  if (!shim_is_valid_time(timeout)) return pass_on(number, given);
  struct Wait wait = {is_absolute ? shim_time_of(clock, timeout)
                                  : shim_deadline_in(shim_nanoseconds(timeout))};
  while (true) {
    given[TIMEOUT] = (long)(is_absolute ? shim_begin_until(&wait, clock) : shim_begin_for(&wait));
    const long result = pass_on(number, given);
    const enum WaitEnd end = shim_end_wait(&wait, result < 0 ? errno : 0);
    if (end == WAIT_TIMED_OUT) errno = ETIMEDOUT;
    if (end != WAIT_AGAIN) return result;
  }
}

static long futex(long* given) {
  const int operation = (int)given[1];
  const clockid_t clock = (operation & FUTEX_CLOCK_REALTIME) != 0 ? CLOCK_REALTIME : CLOCK_MONOTONIC;
  switch (operation & FUTEX_CMD_MASK) {
    case FUTEX_WAIT: return wait_on_futex(SYS_futex, given, false, clock);
    case FUTEX_LOCK_PI: return wait_on_futex(SYS_futex, given, true, CLOCK_REALTIME);
    case FUTEX_LOCK_PI2:
    case FUTEX_WAIT_REQUEUE_PI:
    case FUTEX_WAIT_BITSET: return wait_on_futex(SYS_futex, given, true, clock);
    default: return pass_on(SYS_futex, given);
  }
}

static long as_system_call(int error) {
  if (error != 0) errno = error;
  return error != 0 ? -1 : 0;
}

// Node asks this way.
static long stat_by_path(long* given) {
  struct Path buffer;
  given[1] = (long)shim_redirect((int)given[0], (const char*)given[1], &buffer);
  return pass_on(SYS_statx, given);
}

static long dispatch(long number, long* a) {
#define P(index) ((void*)a[index])
  switch (number) {
    case SYS_futex: return futex(a);
    case SYS_futex_waitv: return wait_on_futex(number, a, true, (clockid_t)a[4]);
    case SYS_clock_gettime: return a[1] == 0 ? pass_on(number, a) : clock_gettime((clockid_t)a[0], P(1));
    case SYS_gettimeofday: return gettimeofday(P(0), P(1));
    case SYS_times: return times(P(0));
    case SYS_nanosleep: return nanosleep(P(0), P(1));
    case SYS_clock_nanosleep: return as_system_call(clock_nanosleep((clockid_t)a[0], (int)a[1], P(2), P(3)));
    case SYS_rt_sigtimedwait: return sigtimedwait(P(0), P(1), P(2));
    case SYS_ppoll: return ppoll(P(0), (nfds_t)a[1], P(2), P(3));
    case SYS_pselect6:
      return pselect((int)a[0], P(1), P(2), P(3), P(4), a[5] == 0 ? NULL : *(const sigset_t**)a[5]);
    case SYS_epoll_pwait: return epoll_pwait((int)a[0], P(1), (int)a[2], (int)a[3], P(4));
    case SYS_epoll_pwait2: return epoll_pwait2((int)a[0], P(1), (int)a[2], P(3), P(4));
    case SYS_timerfd_settime: return timerfd_settime((int)a[0], (int)a[1], P(2), P(3));
    case SYS_timerfd_gettime: return timerfd_gettime((int)a[0], P(1));
    case SYS_setitimer: return setitimer((int)a[0], P(1), P(2));
    case SYS_mq_timedsend: return mq_timedsend((mqd_t)a[0], P(1), a[2], (unsigned)a[3], P(4));
    case SYS_mq_timedreceive: return mq_timedreceive((mqd_t)a[0], P(1), a[2], P(3), P(4));
#ifdef SYS_poll
    case SYS_time: return time(P(0));
    case SYS_alarm: return alarm((unsigned)a[0]);
    case SYS_poll: return poll(P(0), (nfds_t)a[1], (int)a[2]);
    case SYS_select: return select((int)a[0], P(1), P(2), P(3), P(4));
    case SYS_epoll_wait: return epoll_wait((int)a[0], P(1), (int)a[2], (int)a[3]);
#endif
    default: return pass_on(number, a);
  }
#undef P
}
// NOLINTEND(performance-no-int-to-ptr)

HOOK long syscall(long number, ...) {
  long given[ARGUMENTS];
  va_list arguments;
  va_start(arguments, number);
  for (int i = 0; i < ARGUMENTS; ++i) given[i] = va_arg(arguments, long);
  va_end(arguments);
  if (number == SYS_statx) return stat_by_path(given);
  const long result = shim_clock_rig() == NULL ? pass_on(number, given) : dispatch(number, given);
  if (number == SYS_io_uring_setup && result >= 0) shim_report(SHIM_IO_URING);
  return result;
}
