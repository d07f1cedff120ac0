// timerfd, on which event loops such as Asio's rest. Its setting is in the shared memory. The real timer
// holds only the number of that place, as an interval of centuries, so that a duplicate or another process
// finds it too. Whoever waits for it, or reads it, makes it readable when it is due.
#include <fcntl.h>
#include <string.h>
#include <sys/timerfd.h>

#include "shim.h"

static const time_t tag_base = 1L << 32;

static struct timespec tag_of(const struct ShimTimer* timer) {
  return (struct timespec){tag_base + timer->generation, timer - shim_last_clock_rig()->shared->timers};
}

// Null if it is not armed on the virtual clock.
static struct ShimTimer* find_timer(int fd, bool* is_timerfd) {
  struct itimerspec real;
  const int saved_errno = errno;
  *is_timerfd = shim_clock_rig() != NULL && REAL(timerfd_gettime)(fd, &real) == 0;
  errno = saved_errno;
  if (!*is_timerfd || real.it_interval.tv_sec < tag_base || real.it_interval.tv_nsec >= SHIM_MOST_TIMERS)
    return NULL;
  struct ShimTimer* timer = &shim_last_clock_rig()->shared->timers[real.it_interval.tv_nsec];
  return timer->deadline != 0 && tag_of(timer).tv_sec == real.it_interval.tv_sec ? timer : NULL;
}

static void make_readable_if_due(int fd, struct ShimTimer* timer) {
  if (timer->deadline > shim_now() || !SWAP(timer->is_readable, 0, 1)) return;
  const struct itimerspec long_past = {tag_of(timer), {0, 1}};
  REAL(timerfd_settime)(fd, TFD_TIMER_ABSTIME, &long_past, NULL);
  // The kernel's timer runs out in an interrupt. Until then its time left is 0, and afterwards centuries.
  struct itimerspec real = {0};
  for (int tries = 0; tries < 100000 && REAL(timerfd_gettime)(fd, &real) == 0 && real.it_value.tv_sec == 0;
       ++tries) {
    if (!LOAD(timer->is_readable)) break;
  }
}

bool shim_update_timerfd(int fd) {
  bool is_timerfd = false;
  struct ShimTimer* timer = find_timer(fd, &is_timerfd);
  if (timer != NULL) make_readable_if_due(fd, timer);
  return is_timerfd;
}

// Takes the expirations so far, and leaves the real timer unreadable.
static int64_t take_expirations(int fd, struct ShimTimer* timer) {
  REAL(timerfd_settime)(fd, 0, &(struct itimerspec){tag_of(timer)}, NULL);
  int64_t deadline = timer->deadline;
  const int64_t rounds = shim_expire(&deadline, timer->interval);
  timer->is_announced = timer->is_readable = 0;
  STORE(timer->deadline, deadline);
  shim_ring(shim_last_clock_rig());
  return rounds;
}

bool shim_read_timerfd(int fd, void* buffer, size_t size, ssize_t* result) {
  bool is_timerfd = false;
  struct ShimTimer* timer = find_timer(fd, &is_timerfd);
  if (!is_timerfd || size < sizeof(int64_t) || (timer == NULL && shim_held() == NULL)) return false;
  const bool blocks = (RAW(fcntl, fd, F_GETFL) & O_NONBLOCK) == 0;
  *result = -1;
  while (true) {
    const int ready =
        shim_poll(&(struct pollfd){fd, POLLIN, 0}, 1, (struct Wait){blocks ? SHIM_NEVER : 0}, NULL);
    if (ready < 0 && errno == EINTR && shim_handlers_restart()) continue;
    if (ready == 0) errno = EAGAIN;
    if (ready <= 0) return true;
    timer = find_timer(fd, &is_timerfd);
    if (timer == NULL) return false;
    const int64_t rounds = take_expirations(fd, timer);
    if (rounds == 0) continue;
    memcpy(buffer, &rounds, sizeof rounds);
    *result = sizeof rounds;
    return true;
  }
}

HOOK int timerfd_gettime(int fd, struct itimerspec* setting) {
  bool is_timerfd = false;
  const struct ShimTimer* timer = find_timer(fd, &is_timerfd);
  const int result = REAL(timerfd_gettime)(fd, setting);
  if (is_timerfd && setting->it_interval.tv_sec >= tag_base)
    *setting = timer == NULL ? (struct itimerspec){0} : shim_timer_setting(timer->deadline, timer->interval);
  return result;
}

HOOK int timerfd_settime(int fd, int flags, const struct itimerspec* setting, struct itimerspec* old) {
  bool is_timerfd = false;
  struct ShimTimer* timer = find_timer(fd, &is_timerfd);
  if (!is_timerfd || !shim_is_valid_time(&setting->it_value) || !shim_is_valid_time(&setting->it_interval))
    return REAL(timerfd_settime)(fd, flags, setting, old);
  const struct itimerspec wanted = *setting;
  const clockid_t clock = shim_clock_of(&wanted.it_value);
  const int64_t deadline = shim_timer_deadline(&wanted.it_value, (flags & TFD_TIMER_ABSTIME) != 0, clock);
  if (old != NULL) timerfd_gettime(fd, old);
  if (timer == NULL && deadline != 0 && shim_held() != NULL) timer = shim_new_timer(shim_held());
  if (timer == NULL) {
    const int64_t left = deadline - shim_now();
    return REAL(timerfd_settime)(fd, 0,
                                 &(struct itimerspec){wanted.it_interval, shim_timespec(deadline == 0 ? 0
                                                                                        : left > 0    ? left
                                                                                                      : 1)},
                                 NULL);
  }
  REAL(timerfd_settime)(fd, 0, &(struct itimerspec){tag_of(timer)}, NULL);
  timer->interval = shim_nanoseconds(&wanted.it_interval);
  timer->is_announced = timer->is_readable = 0;
  STORE(timer->deadline, deadline);
  if (deadline != 0) make_readable_if_due(fd, timer);
  shim_ring(shim_last_clock_rig());
  return 0;
}
