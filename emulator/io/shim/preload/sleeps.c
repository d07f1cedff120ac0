// Sleep in all its forms, and the wait for a signal.
#include <threads.h>

#include "shim.h"

// Returns 0 or an error number, as clock_nanosleep does.
static int sleep_on(clockid_t clock, int flags, const struct timespec* time, struct timespec* left) {
  if (!shim_is_virtual(clock) || !shim_is_valid_time(time))
    return REAL(clock_nanosleep)(clock, flags, time, left);
  const bool absolute = (flags & TIMER_ABSTIME) != 0;
  // Linux adds its timer slack also to a sleep of no length.
  const int64_t length = shim_nanoseconds(time);
  const int64_t deadline = absolute ? shim_time_of(clock, time) : shim_deadline_in(length > 0 ? length : 1);
  const int saved_errno = errno;
  const bool is_over = shim_sleep((struct Wait){deadline}, NULL);
  errno = saved_errno;
  if (!is_over && left != NULL && !absolute) *left = shim_timespec(deadline - shim_now());
  return is_over ? 0 : EINTR;
}

static int sleep_for(const struct timespec* length, struct timespec* left) {
  const int error = sleep_on(CLOCK_MONOTONIC, 0, length, left);
  if (error != 0) errno = error;
  return error != 0 ? -1 : 0;
}

HOOK int clock_nanosleep(clockid_t clock, int flags, const struct timespec* time, struct timespec* left) {
  return sleep_on(clock, flags, time, left);
}

HOOK int nanosleep(const struct timespec* length, struct timespec* left) { return sleep_for(length, left); }

HOOK int thrd_sleep(const struct timespec* length, struct timespec* left) {
  const int error = sleep_on(CLOCK_MONOTONIC, 0, length, left);
  return error == 0 ? 0 : error == EINTR ? -1 : -2;
}

HOOK int usleep(useconds_t microseconds) {
  const struct timespec length = shim_timespec(microseconds * microsecond);
  return sleep_for(&length, NULL);
}

HOOK unsigned sleep(unsigned seconds) {
  struct timespec left = {seconds, 0};
  return sleep_for(&left, &left) == 0 ? 0 : (unsigned)left.tv_sec;
}

HOOK int sigtimedwait(const sigset_t* restrict set, siginfo_t* restrict details,
                      const struct timespec* restrict length) {
  if (shim_held() == NULL || !shim_is_valid_time(length)) return REAL(sigtimedwait)(set, details, length);
  sigset_t with_own = *set;
  sigaddset(&with_own, shim_wake_signal());
  struct Wait wait = {shim_deadline_in(shim_nanoseconds(length))};
  while (true) {
    siginfo_t taken;
    const int number = REAL(sigtimedwait)(&with_own, &taken, shim_begin_masked(&wait, NULL));
    const bool is_own = number == shim_wake_signal();
    if (is_own) shim_count_wake_signal();
    const enum WaitEnd end = shim_end_wait(&wait, is_own || (number < 0 && errno == EAGAIN) ? ETIMEDOUT
                                                  : number < 0                              ? errno
                                                                                            : 0);
    if (end == WAIT_AGAIN) continue;
    if (end == WAIT_TIMED_OUT) errno = EAGAIN;
    if (end == WAIT_OWN_CAUSE && number > 0 && details != NULL) *details = taken;
    return end == WAIT_TIMED_OUT ? -1 : number;
  }
}
