#include <pthread.h>
#include <sys/prctl.h>

#include "shim.h"

int __libc_allocate_rtsig(int high);

// Far enough as a date, and as a length of time.
static const struct timespec far_away = {1L << 33, 0};

static int wake_signal;
THREAD_LOCAL volatile unsigned signals_taken;

int shim_wake_signal(void) { return wake_signal; }
void shim_count_wake_signal(void) { ++signals_taken; }
static void on_wake_signal(int number) { (void)number, shim_count_wake_signal(); }

// libc then reports a lower SIGRTMAX, so the host does not use the same signal. The handler is set past any
// sanitizer, which might put off running it.
int __sigaction(int number, const struct sigaction* action, struct sigaction* old);
void shim_take_wake_signal(void) {
  if (wake_signal != 0) return;
  wake_signal = __libc_allocate_rtsig(0);
  __sigaction(wake_signal, &(struct sigaction){.sa_handler = on_wake_signal, .sa_flags = SA_ONSTACK}, NULL);
}

// For a host that resets all signals.
HOOK int sigaction(int number, const struct sigaction* restrict action, struct sigaction* restrict old) {
  if (wake_signal == 0 || number != wake_signal) return REAL(sigaction)(number, action, old);
  if (old != NULL) *old = (struct sigaction){.sa_handler = SIG_DFL};
  return 0;
}

HOOK sighandler_t signal(int number, sighandler_t handler) {
  return wake_signal != 0 && number == wake_signal ? SIG_DFL : REAL(signal)(number, handler);
}

static void change_mask(int how, sigset_t* before) {
  sigset_t own;
  sigemptyset(&own);
  sigaddset(&own, wake_signal);
  RAW(rt_sigprocmask, how, &own, before, _NSIG / 8);
}

static int64_t end_of(const struct Wait* wait) {
  if (wait->deadline == SHIM_NEVER) return SHIM_NEVER;
  const int64_t slack = wait->is_exact ? 0 : RAW(prctl, PR_GET_TIMERSLACK, 0, 0, 0, 0);
  return shim_on_grid(wait->deadline + (slack > SHIM_GRID ? slack : SHIM_GRID - 1));
}

// False if the call is not to wait for servosim: it is due, or time is real.
static bool prepare(struct Wait* wait) {
  struct ShimShared* shared = shim_last_clock_rig()->shared;
  wait->place = NULL;
  wait->restores_mask = false;
  const bool has_passed = wait->deadline <= shim_now();
  if (has_passed) shim_tick();
  wait->ends = shared->holds_time ? end_of(wait) : SHIM_NEVER;
  wait->is_due = has_passed || wait->ends <= shared->now;
  // Timers that were set while time was held are still servosim's.
  const bool needs_servosim =
      shared->holds_time || ((wait->watches & SHIM_WATCHES_CHANGES) != 0 && shared->timer_count > 0);
  if (wait->is_due || !needs_servosim) return false;
  wait->place = shim_own_place(shared);
  return wait->place != NULL;
}

static void announce(struct Wait* wait) {
  struct ShimThread* place = wait->place;
  wait->signals_before = signals_taken;
  wait->outer_state = __atomic_exchange_n(&place->state, SHIM_AWAKE, __ATOMIC_SEQ_CST);
  wait->outer = place->wait;
  place->signal = wake_signal;
  place->wait = (struct ShimWait){wait->ends, wait->watches, wait->count};
  place->timeout = far_away;
  STORE(place->state, SHIM_WAITING);
  shim_ring(shim_last_clock_rig());
}

static const struct timespec* real_length(struct Wait* wait) {
  wait->real =
      wait->deadline == SHIM_NEVER ? far_away : shim_timespec(wait->is_due ? 0 : wait->deadline - shim_now());
  return &wait->real;
}

static const struct timespec* begin_unblocked(struct Wait* wait) {
  change_mask(SIG_UNBLOCK, &wait->mask);
  wait->restores_mask = sigismember(&wait->mask, wake_signal) == 1;
  announce(wait);
  return wait->ends == SHIM_NEVER && shim_held() == NULL ? real_length(wait) : &wait->place->timeout;
}

const struct timespec* shim_begin_for(struct Wait* wait) {
  return prepare(wait) ? begin_unblocked(wait) : real_length(wait);
}

const struct timespec* shim_begin_until(struct Wait* wait, clockid_t clock) {
  if (prepare(wait)) return begin_unblocked(wait);
  wait->real = wait->is_due ? (struct timespec){0} : shim_real_time(clock, wait->deadline);
  return &wait->real;
}

const struct timespec* shim_begin_masked(struct Wait* wait, const sigset_t* mask) {
  const bool waits_for_servosim = prepare(wait);
  sigemptyset(&wait->mask);
  if (waits_for_servosim) {
    change_mask(SIG_BLOCK, &wait->mask);
    wait->restores_mask = true;
  } else if (mask == NULL) {
    RAW(rt_sigprocmask, SIG_BLOCK, NULL, &wait->mask, _NSIG / 8);
  }
  wait->call_mask = mask != NULL ? *mask : wait->mask;
  if (!waits_for_servosim) return real_length(wait);
  sigdelset(&wait->call_mask, wake_signal);
  announce(wait);
  return wait->ends == SHIM_NEVER && shim_held() == NULL ? real_length(wait) : &far_away;
}

// servosim's signal must not arrive later, in a call that knows nothing of it.
static void await_signal(const struct Wait* wait) {
  enum { MOST_TRIES = 100000 };
  if (signals_taken == wait->signals_before) change_mask(SIG_UNBLOCK, NULL);
  for (int tries = 0; signals_taken == wait->signals_before && tries < MOST_TRIES; ++tries)
    RAW(sched_yield, 0);
}

// Says whether servosim has woken the thread.
static bool withdraw(struct Wait* wait) {
  struct ShimThread* place = wait->place;
  const bool was_woken = __atomic_exchange_n(&place->state, SHIM_AWAKE, __ATOMIC_SEQ_CST) == SHIM_WOKEN;
  if (was_woken) await_signal(wait);
  if (wait->restores_mask) RAW(rt_sigprocmask, SIG_SETMASK, &wait->mask, NULL, _NSIG / 8);
  if (wait->outer_state == SHIM_AWAKE) return was_woken;
  place->wait = wait->outer;
  place->timeout = wait->outer_state == SHIM_WOKEN ? (struct timespec){0} : far_away;
  STORE(place->state, wait->outer_state);
  return was_woken;
}

enum WaitEnd shim_end_wait(struct Wait* wait, int error) {
  struct ShimShared* shared = shim_last_clock_rig()->shared;
  const int saved_errno = errno;
  const bool was_woken = wait->place != NULL && withdraw(wait);
  errno = saved_errno;
  if (error != ETIMEDOUT && (error != EINTR || !was_woken)) return WAIT_OWN_CAUSE;
  const bool is_over = wait->place == NULL || wait->ends <= shared->now ||
                       (!shared->holds_time && wait->deadline <= shim_now());
  return is_over ? WAIT_TIMED_OUT : WAIT_AGAIN;
}

bool shim_sleep(struct Wait wait, const sigset_t* mask) {
  enum WaitEnd end = WAIT_AGAIN;
  while (end == WAIT_AGAIN) {
    const struct timespec* length = shim_begin_masked(&wait, mask);
    end = shim_end_wait(&wait, REAL(ppoll)(NULL, 0, length, &wait.call_mask) == 0 ? ETIMEDOUT : errno);
  }
  return end == WAIT_TIMED_OUT;
}

void shim_pause_for(int64_t length) {
  if (length <= 0) return;
  const int saved_errno = errno;
  // The host did not call anything at which its thread can be cancelled.
  int cancelling = 0;
  pthread_setcancelstate(PTHREAD_CANCEL_DISABLE, &cancelling);
  if (shim_held() != NULL) {
    const struct Wait wait = {.deadline = shim_deadline_in(length), .is_exact = true};
    while (!shim_sleep(wait, NULL)) continue;
  } else {
    struct timespec left = shim_timespec(length);
    while (REAL(nanosleep)(&left, &left) != 0 && errno == EINTR) continue;
  }
  pthread_setcancelstate(cancelling, NULL);
  errno = saved_errno;
}
