// Sleep in all its forms, and the timed waits that are sleeps in a process with one thread.
#include <pthread.h>
#include <semaphore.h>
#include <sys/signalfd.h>
#include <threads.h>
#include <unistd.h>

#include "shim.h"

// Returns 0 or an error number, as clock_nanosleep does.
static int sleep_on(clockid_t clock, int flags, const struct timespec* time, struct timespec* left) {
  const bool absolute = (flags & TIMER_ABSTIME) != 0;
  if (time != NULL && shim_is_wall_clock(clock) && shim_is_valid_time(time) && shim_holds_time()) {
    const int64_t deadline =
        absolute ? shim_bus_time_of(clock, time) : shim_deadline_in(shim_nanoseconds(time));
    const int result = shim_wait(&(struct Wait){.deadline = deadline});
    if (result == 0) return 0;
    const struct timespec rest = shim_timespec(deadline - shim_now());
    if (result == WAIT_RELEASED) return REAL(clock_nanosleep)(clock, 0, &rest, absolute ? NULL : left);
    if (left != NULL && !absolute) *left = rest;
    return EINTR;
  }
  if (!absolute || time == NULL) return REAL(clock_nanosleep)(clock, flags, time, left);
  const struct timespec real = shim_real_time_of(clock, time);
  return REAL(clock_nanosleep)(clock, flags, &real, left);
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

// Without an alarm to come, these wait for something outside time.
static bool waited_for_alarm(const sigset_t* mask) {
  if (!shim_holds_time() || shim_next_timer() == SHIM_NEVER) return false;
  return shim_wait(&(struct Wait){.deadline = SHIM_NEVER, .mask = mask}) != WAIT_RELEASED;
}

HOOK int pause(void) { return waited_for_alarm(NULL) ? -1 : REAL(pause)(); }

HOOK int sigsuspend(const sigset_t* mask) { return waited_for_alarm(mask) ? -1 : REAL(sigsuspend)(mask); }

struct SignalWait {
  const sigset_t* set;
  siginfo_t* details;
};

static int take_signal(void* context) {
  const struct SignalWait* call = context;
  const int number = REAL(sigtimedwait)(call->set, call->details, &(struct timespec){0});
  return number > 0 ? number : 0;
}

static int wait_for_signal(const sigset_t* set, siginfo_t* details, const struct timespec* length) {
  const bool is_timed = length != NULL ? shim_is_valid_time(length) : shim_next_timer() != SHIM_NEVER;
  if (!shim_holds_time() || !is_timed) return REAL(sigtimedwait)(set, details, length);
  struct SignalWait call = {set, details};
  const int64_t deadline = shim_deadline_in(length == NULL ? -1 : shim_nanoseconds(length));
  const struct pollfd pending = {signalfd(-1, set, SFD_CLOEXEC), POLLIN, 0};
  const int result = shim_wait(&(struct Wait){deadline, take_signal, &call, &pending, 1});
  close(pending.fd);
  struct timespec left;
  if (result == WAIT_RELEASED) return REAL(sigtimedwait)(set, details, shim_time_left(deadline, &left));
  if (result <= 0) errno = result == 0 ? EAGAIN : EINTR;
  return result > 0 ? result : -1;
}

HOOK int sigtimedwait(const sigset_t* restrict set, siginfo_t* restrict details,
                      const struct timespec* restrict length) {
  return wait_for_signal(set, details, length);
}

HOOK int sigwaitinfo(const sigset_t* restrict set, siginfo_t* restrict details) {
  return wait_for_signal(set, details, NULL);
}

HOOK int sigwait(const sigset_t* restrict set, int* restrict number) {
  while ((*number = wait_for_signal(set, NULL, NULL)) < 0 && errno == EINTR) continue;
  return *number < 0 ? errno : 0;
}

static int try_semaphore(void* semaphore) { return sem_trywait(semaphore) == 0; }

HOOK int sem_clockwait(sem_t* restrict semaphore, clockid_t clock, const struct timespec* restrict until) {
  if (shim_holds_time() && shim_is_valid_time(until)) {
    const int result = shim_wait(&(struct Wait){shim_bus_time_of(clock, until), try_semaphore, semaphore});
    if (result == 0) errno = ETIMEDOUT;
    if (result != WAIT_RELEASED) return result > 0 ? 0 : -1;
  }
  const struct timespec real = shim_real_time_of(clock, until);
  return REAL(sem_clockwait)(semaphore, clock, &real);
}

HOOK int sem_timedwait(sem_t* restrict semaphore, const struct timespec* restrict until) {
  return sem_clockwait(semaphore, CLOCK_REALTIME, until);
}

// With one thread nobody can signal the condition. A wait that ends early is a legal spurious wake-up.
static int sleep_as_condition(clockid_t clock, const struct timespec* until) {
  return sleep_on(clock, TIMER_ABSTIME, until, NULL) == 0 ? ETIMEDOUT : 0;
}

HOOK int pthread_cond_clockwait(pthread_cond_t* restrict condition, pthread_mutex_t* restrict mutex,
                                clockid_t clock, const struct timespec* restrict until) {
  if (shim_holds_time() && shim_is_valid_time(until)) return sleep_as_condition(clock, until);
  const struct timespec real = shim_real_time_of(clock, until);
  return REAL(pthread_cond_clockwait)(condition, mutex, clock, &real);
}

HOOK int pthread_cond_timedwait(pthread_cond_t* restrict condition, pthread_mutex_t* restrict mutex,
                                const struct timespec* restrict until) {
  const clockid_t clock = shim_clock_of(until);
  if (shim_holds_time() && shim_is_valid_time(until)) return sleep_as_condition(clock, until);
  const struct timespec real = shim_real_time_of(clock, until);
  return REAL_VERSION(pthread_cond_timedwait, "GLIBC_2.3.2")(condition, mutex, &real);
}
