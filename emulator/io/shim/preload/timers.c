// timerfd, on which event loops such as Asio's rest, and the alarm with which a driver may bound a read.
#include <string.h>
#include <sys/time.h>
#include <sys/timerfd.h>
#include <unistd.h>

#include "shim.h"

enum { MOST_TIMERS = 64 };

struct Timer {
  int64_t deadline;  // 0 if it is not armed
  int64_t interval;
  uint64_t expirations;
  int fd;
  clockid_t clock;
};

static struct Timer timers[MOST_TIMERS];
static int timer_count;
static struct Timer alarm_timer;

// The real alarm is set too, this much later, for a host that never comes back to the shim.
static const int64_t alarm_grace = 2000000000;

static struct Timer* find_timer(int fd) {
  for (int i = 0; i < timer_count; ++i) {
    if (timers[i].fd == fd) return &timers[i];
  }
  return NULL;
}

static struct itimerspec setting_of(const struct Timer* timer) {
  const int64_t left = timer->deadline - shim_now();
  return (struct itimerspec){shim_timespec(timer->interval),
                             shim_timespec(timer->deadline == 0 ? 0
                                           : left > microsecond ? left
                                                                : microsecond)};
}

static struct timeval to_timeval(struct timespec time) {
  return (struct timeval){time.tv_sec, time.tv_nsec / microsecond};
}

static int64_t from_timeval(struct timeval time) { return time.tv_sec * second + time.tv_usec * microsecond; }

static struct itimerval alarm_setting(int64_t later) {
  struct Timer timer = alarm_timer;
  if (timer.deadline != 0) timer.deadline += later;
  const struct itimerspec setting = setting_of(&timer);
  return (struct itimerval){to_timeval(setting.it_interval), to_timeval(setting.it_value)};
}

static void set_real_alarm(int64_t later) {
  const struct itimerval setting = alarm_setting(later);
  REAL(setitimer)(ITIMER_REAL, &setting, NULL);
}

// Moves a timer that is due on to its next expiry.
static bool expire(struct Timer* timer) {
  if (timer->deadline == 0 || timer->deadline > shim_now()) return false;
  const int64_t rounds = timer->interval > 0 ? (shim_now() - timer->deadline) / timer->interval + 1 : 1;
  timer->expirations += (uint64_t)rounds;
  timer->deadline = timer->interval > 0 ? timer->deadline + rounds * timer->interval : 0;
  return true;
}

int64_t shim_next_timer(void) {
  int64_t next = alarm_timer.deadline != 0 ? alarm_timer.deadline : SHIM_NEVER;
  for (int i = 0; i < timer_count; ++i) {
    if (timers[i].deadline != 0 && timers[i].deadline < next) next = timers[i].deadline;
  }
  return next;
}

static bool raise_alarm(void) {
  struct itimerval real;
  REAL(getitimer)(ITIMER_REAL, &real);
  set_real_alarm(alarm_grace);
  const bool real_one_has_fired = from_timeval(real.it_value) == 0;
  struct sigaction action;
  sigaction(SIGALRM, NULL, &action);
  sigset_t blocked;
  sigprocmask(SIG_SETMASK, NULL, &blocked);
  return !real_one_has_fired && raise(SIGALRM) == 0 && action.sa_handler != SIG_IGN &&
         !sigismember(&blocked, SIGALRM);
}

bool shim_fire_timers(void) {
  for (int i = 0; i < timer_count; ++i) {
    if (!expire(&timers[i])) continue;
    const struct itimerspec long_past = {.it_value = {0, 1}};
    struct pollfd fired = {timers[i].fd, POLLIN, 0};
    if (REAL(timerfd_settime)(fired.fd, TFD_TIMER_ABSTIME, &long_past, NULL) == 0)
      REAL(poll)(&fired, 1, 1000);
  }
  return expire(&alarm_timer) && raise_alarm();
}

void shim_release_timers(void) {
  for (int i = 0; i < timer_count; ++i) {
    const struct itimerspec setting = setting_of(&timers[i]);
    if (timers[i].deadline != 0) REAL(timerfd_settime)(timers[i].fd, 0, &setting, NULL);
  }
  timer_count = 0;
  if (alarm_timer.deadline != 0) set_real_alarm(0);
  shim_forget_alarm();
}

void shim_forget_alarm(void) { alarm_timer = (struct Timer){0}; }

void shim_count_expirations(int fd, void* count) {
  struct Timer* timer = find_timer(fd);
  if (timer == NULL || timer->expirations == 0) return;
  memcpy(count, &timer->expirations, sizeof timer->expirations);
  timer->expirations = 0;
}

HOOK int timerfd_create(int clock, int flags) {
  const int fd = REAL(timerfd_create)(clock, flags);
  if (fd >= 0 && timer_count < MOST_TIMERS && shim_holds_time())
    timers[timer_count++] = (struct Timer){.fd = fd, .clock = clock};
  return fd;
}

HOOK int timerfd_settime(int fd, int flags, const struct itimerspec* setting, struct itimerspec* old) {
  const bool absolute = (flags & TFD_TIMER_ABSTIME) != 0;
  const bool disarms = shim_nanoseconds(&setting->it_value) == 0;
  struct Timer* timer = shim_holds_time() ? find_timer(fd) : NULL;
  if (timer == NULL || !shim_is_valid_time(&setting->it_value)) {
    struct itimerspec real = *setting;
    if (absolute && !disarms)
      real.it_value = shim_real_time_of(shim_clock_of(&real.it_value), &real.it_value);
    return REAL(timerfd_settime)(fd, flags, &real, old);
  }
  if (old != NULL) *old = setting_of(timer);
  const int64_t deadline = absolute ? shim_bus_time_of(timer->clock, &setting->it_value)
                                    : shim_deadline_in(shim_nanoseconds(&setting->it_value));
  timer->deadline = disarms || deadline == SHIM_NEVER ? 0 : deadline == 0 ? -1 : deadline;
  timer->interval = shim_nanoseconds(&setting->it_interval);
  timer->expirations = 0;
  return REAL(timerfd_settime)(fd, 0, &(struct itimerspec){0}, NULL);
}

HOOK int timerfd_gettime(int fd, struct itimerspec* setting) {
  const struct Timer* timer = shim_holds_time() ? find_timer(fd) : NULL;
  if (timer == NULL) return REAL(timerfd_gettime)(fd, setting);
  *setting = setting_of(timer);
  return 0;
}

HOOK int close(int fd) {
  struct Timer* timer = timer_count > 0 && shim_holds_time() ? find_timer(fd) : NULL;
  if (timer != NULL) *timer = timers[--timer_count];
  return REAL(close)(fd);
}

HOOK int setitimer(__itimer_which_t which, const struct itimerval* restrict setting,
                   struct itimerval* restrict old) {
  if (which != ITIMER_REAL || setting == NULL || !shim_holds_time())
    return REAL(setitimer)(which, setting, old);
  if (old != NULL) *old = alarm_setting(0);
  const int64_t length = from_timeval(setting->it_value);
  alarm_timer = (struct Timer){length > 0 ? shim_now() + length : 0, from_timeval(setting->it_interval)};
  set_real_alarm(alarm_grace);
  return 0;
}

HOOK int getitimer(__itimer_which_t which, struct itimerval* setting) {
  if (which != ITIMER_REAL || !shim_holds_time()) return REAL(getitimer)(which, setting);
  *setting = alarm_setting(0);
  return 0;
}

HOOK unsigned alarm(unsigned seconds) {
  if (!shim_holds_time()) return REAL(alarm)(seconds);
  struct itimerval old;
  setitimer(ITIMER_REAL, &(struct itimerval){.it_value = {seconds, 0}}, &old);
  return (unsigned)old.it_value.tv_sec + (old.it_value.tv_usec > 0);
}
