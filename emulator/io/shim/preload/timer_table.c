// What all kinds of timer share.
#include "shim.h"

struct ShimTimer* shim_new_timer(struct ShimShared* shared) {
  // A timerfd that was closed keeps its place, so in the end one that nobody has read is taken.
  for (int pass = 0; pass < 2; ++pass) {
    for (int i = 0; i < SHIM_MOST_TIMERS; ++i) {
      struct ShimTimer* timer = &shared->timers[i];
      const int64_t old = LOAD(timer->deadline);
      if ((old != 0 && (pass == 0 || !timer->is_announced)) || !SWAP(timer->deadline, old, SHIM_NEVER))
        continue;
      *timer = (struct ShimTimer){.deadline = SHIM_NEVER, .generation = (timer->generation + 1) % (1U << 20)};
      RAISE(shared->timer_count, i + 1);
      return timer;
    }
  }
  shim_report(SHIM_TABLE_FULL);
  return NULL;
}

struct itimerspec shim_timer_setting(int64_t deadline, int64_t interval) {
  if (deadline != 0) shim_expire(&deadline, interval);
  const int64_t left = deadline - shim_now();
  return (struct itimerspec){shim_timespec(interval), shim_timespec(deadline == 0        ? 0
                                                                    : left > microsecond ? left
                                                                                         : microsecond)};
}

int64_t shim_expire(int64_t* deadline, int64_t interval) {
  const int64_t late = shim_now() - *deadline;
  if (*deadline == 0 || late < 0) return 0;
  const int64_t rounds = interval > 0 ? late / interval + 1 : 1;
  *deadline = interval > 0 && interval != SHIM_NEVER ? *deadline + rounds * interval : 0;
  return rounds;
}

int64_t shim_timer_deadline(const struct timespec* value, bool is_absolute, clockid_t clock) {
  if (shim_nanoseconds(value) == 0) return 0;
  const int64_t deadline =
      is_absolute ? shim_time_of(clock, value) : shim_deadline_in(shim_nanoseconds(value));
  return deadline == 0 ? -1 : deadline;
}

bool shim_is_any_timer_due(void) {
  const struct ShimShared* shared = shim_last_clock_rig()->shared;
  for (const struct ShimTimer* timer = shared->timers; timer < shared->timers + shared->timer_count;
       ++timer) {
    if (timer->deadline != 0 && timer->alarm_of == 0 && !timer->is_readable && timer->deadline <= shim_now())
      return true;
  }
  return false;
}
