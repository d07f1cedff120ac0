// The alarm of a process. servosim sends its signal, so it also outlives an exec.
#include <sys/time.h>

#include "shim.h"

static struct timeval to_timeval(struct timespec time) {
  return (struct timeval){time.tv_sec, time.tv_nsec / microsecond};
}
static struct timespec to_timespec(struct timeval time) {
  return (struct timespec){time.tv_sec, time.tv_usec * microsecond};
}

static struct ShimTimer* own_alarm(void) {
  const struct Rig* rig = shim_clock_rig();
  for (int i = 0; rig != NULL && i < rig->shared->timer_count; ++i) {
    struct ShimTimer* timer = &rig->shared->timers[i];
    if (timer->deadline != 0 && timer->alarm_of == getpid()) return timer;
  }
  return NULL;
}

HOOK int getitimer(__itimer_which_t which, struct itimerval* setting) {
  const struct ShimTimer* timer = which == ITIMER_REAL ? own_alarm() : NULL;
  if (timer == NULL) return REAL(getitimer)(which, setting);
  const struct itimerspec exact = shim_timer_setting(timer->deadline, timer->interval);
  *setting = (struct itimerval){to_timeval(exact.it_interval), to_timeval(exact.it_value)};
  return 0;
}

HOOK int setitimer(__itimer_which_t which, const struct itimerval* restrict setting,
                   struct itimerval* restrict old) {
  const struct itimerspec wanted = setting == NULL ? (struct itimerspec){0}
                                                   : (struct itimerspec){to_timespec(setting->it_interval),
                                                                         to_timespec(setting->it_value)};
  if (which != ITIMER_REAL || shim_clock_rig() == NULL || !shim_is_valid_time(&wanted.it_value) ||
      !shim_is_valid_time(&wanted.it_interval))
    return REAL(setitimer)(which, setting, old);
  if (old != NULL) getitimer(which, old);
  struct ShimTimer* timer = own_alarm();
  const int64_t deadline = shim_timer_deadline(&wanted.it_value, false, CLOCK_MONOTONIC);
  if (timer == NULL && deadline != 0 && shim_held() != NULL) timer = shim_new_timer(shim_held());
  if (timer == NULL) return REAL(setitimer)(which, setting, NULL);
  timer->alarm_of = getpid();
  timer->interval = shim_nanoseconds(&wanted.it_interval);
  STORE(timer->deadline, deadline);
  shim_ring(shim_last_clock_rig());
  return 0;
}

HOOK unsigned alarm(unsigned seconds) {
  if (shim_clock_rig() == NULL) return REAL(alarm)(seconds);
  struct itimerval old = {0};
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds, 0}}, &old);
  // As Linux does: to the nearest second, but not 0 for an alarm that was set.
  const bool rounds_up =
      old.it_value.tv_usec >= 500000 || (old.it_value.tv_sec == 0 && old.it_value.tv_usec > 0);
  return (unsigned)old.it_value.tv_sec + rounds_up;
}

HOOK useconds_t ualarm(useconds_t first, useconds_t interval) {
  struct itimerval old;
  if (setitimer(ITIMER_REAL, &(struct itimerval){{0, interval}, {0, first}}, &old) != 0)
    return (useconds_t)-1;
  return (useconds_t)(old.it_value.tv_sec * 1000000 + old.it_value.tv_usec);
}
