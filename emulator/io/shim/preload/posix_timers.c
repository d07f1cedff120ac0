// POSIX timers. While one is armed, a thread of the shim waits for it on the rig's clock. It then lets the
// real timer run out, so that the kernel sends the signal, or libc starts the thread, just as it would.
#include <linux/futex.h>
#include <pthread.h>

#include "shim.h"

enum { MOST_TIMERS = 256 };

struct Timer {
  bool is_used;
  timer_t real;
  clockid_t clock;
  int signal;  // 0 unless it is sent to the process
  int64_t deadline;
  int64_t interval;
  int overruns;
};

static struct Timer timers[MOST_TIMERS];
static pthread_mutex_t table_lock = PTHREAD_MUTEX_INITIALIZER;
static uint32_t changes;  // a futex
static bool has_thread;

// timer_settime may be called from a signal handler.
static sigset_t lock_table(void) {
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  pthread_mutex_lock(&table_lock);
  return before;
}

static void unlock_table(const sigset_t* mask) {
  pthread_mutex_unlock(&table_lock);
  pthread_sigmask(SIG_SETMASK, mask, NULL);
}

static struct Timer* find_timer(timer_t real) {
  for (int i = 0; i < MOST_TIMERS; ++i) {
    if (timers[i].is_used && timers[i].real == real) return &timers[i];
  }
  return NULL;
}

static void fire_if_due(struct Timer* timer) {
  const int rounds = (int)shim_expire(&timer->deadline, timer->interval);
  if (rounds == 0) return;
  sigset_t pending;
  sigpending(&pending);
  const bool is_pending = timer->signal != 0 && sigismember(&pending, timer->signal) == 1;
  timer->overruns = is_pending ? timer->overruns + rounds : rounds - 1;
  struct itimerspec real = {.it_value = {0, 1}};
  REAL_VERSION(timer_settime, "GLIBC_2.34")(timer->real, TIMER_ABSTIME, &real, NULL);
  // It runs out in an interrupt, and until then has a nanosecond left.
  while (REAL_VERSION(timer_gettime, "GLIBC_2.34")(timer->real, &real) == 0 && real.it_value.tv_nsec != 0)
    continue;
}

static void* keep_timers(void* unused) {
  while (true) {
    pthread_mutex_lock(&table_lock);
    const uint32_t seen = changes;
    int64_t next = SHIM_NEVER;
    for (struct Timer* timer = timers; timer < timers + MOST_TIMERS; ++timer) {
      if (timer->is_used) fire_if_due(timer);
      if (timer->is_used && timer->deadline != 0 && timer->deadline < next) next = timer->deadline;
    }
    has_thread = next != SHIM_NEVER;
    pthread_mutex_unlock(&table_lock);
    if (next == SHIM_NEVER) return unused;
    struct Wait wait = {.deadline = next, .is_exact = true};
    shim_end_wait(&wait,
                  RAW(futex, &changes, FUTEX_WAIT_PRIVATE, seen, shim_begin_for(&wait)) < 0 ? errno : 0);
  }
}

// With the table locked, so the new thread has all signals blocked.
static void note_change(void) {
  ++changes;
  RAW(futex, &changes, FUTEX_WAKE_PRIVATE, 1);
  pthread_t thread;
  if (has_thread || pthread_create(&thread, NULL, keep_timers, NULL) != 0) return;
  pthread_detach(thread);
  has_thread = true;
}

static void forget_timers(void) {
  for (int i = 0; i < MOST_TIMERS; ++i) timers[i].is_used = false;
  has_thread = false;
  pthread_mutex_init(&table_lock, NULL);
}

static void forget_timers_at_fork(void) { pthread_atfork(NULL, NULL, forget_timers); }

HOOK int timer_create(clockid_t clock, struct sigevent* restrict event, timer_t* restrict made) {
  const int result = REAL_VERSION(timer_create, "GLIBC_2.34")(clock, event, made);
  if (result != 0 || !shim_is_virtual(clock)) return result;
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, forget_timers_at_fork);
  const int signal = event == NULL ? SIGALRM : event->sigev_notify == SIGEV_SIGNAL ? event->sigev_signo : 0;
  const sigset_t mask = lock_table();
  struct Timer* timer = timers;
  while (timer < timers + MOST_TIMERS && timer->is_used) ++timer;
  if (timer < timers + MOST_TIMERS) *timer = (struct Timer){true, *made, clock, signal};
  unlock_table(&mask);
  if (timer == timers + MOST_TIMERS) shim_report(SHIM_TABLE_FULL);
  return 0;
}

HOOK int timer_settime(timer_t real, int flags, const struct itimerspec* restrict setting,
                       struct itimerspec* restrict old) {
  struct Timer* timer = find_timer(real);
  if (timer == NULL || !shim_is_valid_time(&setting->it_value) || !shim_is_valid_time(&setting->it_interval))
    return REAL_VERSION(timer_settime, "GLIBC_2.34")(real, flags, setting, old);
  const int saved_errno = errno;
  const sigset_t mask = lock_table();
  if (old != NULL) *old = shim_timer_setting(timer->deadline, timer->interval);
  timer->deadline = shim_timer_deadline(&setting->it_value, (flags & TIMER_ABSTIME) != 0, timer->clock);
  timer->interval = shim_nanoseconds(&setting->it_interval);
  timer->overruns = 0;
  if (timer->deadline != 0 || has_thread) note_change();
  unlock_table(&mask);
  errno = saved_errno;
  return 0;
}

HOOK int timer_gettime(timer_t real, struct itimerspec* setting) {
  const struct Timer* timer = find_timer(real);
  if (timer == NULL) return REAL_VERSION(timer_gettime, "GLIBC_2.34")(real, setting);
  shim_tick();
  *setting = shim_timer_setting(timer->deadline, timer->interval);
  return 0;
}

HOOK int timer_getoverrun(timer_t real) {
  const struct Timer* timer = find_timer(real);
  return timer == NULL ? REAL_VERSION(timer_getoverrun, "GLIBC_2.34")(real) : timer->overruns;
}

HOOK int timer_delete(timer_t real) {
  struct Timer* timer = find_timer(real);
  if (timer != NULL) {
    const sigset_t mask = lock_table();
    timer->is_used = false;
    if (has_thread) note_change();
    unlock_table(&mask);
  }
  return REAL_VERSION(timer_delete, "GLIBC_2.34")(real);
}
