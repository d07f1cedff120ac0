// Timed waits on locks, conditions, semaphores, threads and message queues. libc hands its caller's deadline
// to the kernel anew after each signal, so these run as they are, and servosim ends them by setting that to
// zero.
#include <mqueue.h>
#include <pthread.h>
#include <semaphore.h>
#include <sys/sem.h>
#include <threads.h>

#include "shim.h"

// The body of a hook whose real call returns an error number. `call` uses `until`, and may fail with EINTR.
#define UNTIL(clock, call)                                                   \
  if (!shim_is_virtual(clock) || !shim_is_valid_time(until)) return (call);  \
  struct Wait wait = {shim_time_of(clock, until)};                           \
  while (true) {                                                             \
    until = shim_begin_until(&wait, clock);                                  \
    const int error = (call);                                                \
    const enum WaitEnd end = shim_end_wait(&wait, error);                    \
    if (end != WAIT_AGAIN) return end == WAIT_TIMED_OUT ? ETIMEDOUT : error; \
  }

// NOLINTBEGIN(bugprone-macro-parentheses): a type cannot be put in parentheses
#define LOCK_HOOKS(timed, clocked, type)                                                         \
  HOOK int clocked(type* restrict lock, clockid_t clock, const struct timespec* restrict until){ \
      UNTIL(clock, REAL(clocked)(lock, clock, until))} HOOK int                                  \
  timed(type* restrict lock, const struct timespec* restrict until) {                            \
    UNTIL(CLOCK_REALTIME, REAL(timed)(lock, until))                                              \
  }
// NOLINTEND(bugprone-macro-parentheses)

LOCK_HOOKS(pthread_mutex_timedlock, pthread_mutex_clocklock, pthread_mutex_t)
LOCK_HOOKS(pthread_rwlock_timedrdlock, pthread_rwlock_clockrdlock, pthread_rwlock_t)
LOCK_HOOKS(pthread_rwlock_timedwrlock, pthread_rwlock_clockwrlock, pthread_rwlock_t)

HOOK int pthread_clockjoin_np(pthread_t thread, void** result, clockid_t clock, const struct timespec* until){
    UNTIL(clock, REAL(pthread_clockjoin_np)(thread, result, clock, until))}

HOOK int pthread_timedjoin_np(pthread_t thread, void** result, const struct timespec* until){
    UNTIL(CLOCK_REALTIME, REAL(pthread_timedjoin_np)(thread, result, until))}

HOOK int pthread_cond_clockwait(pthread_cond_t* restrict condition, pthread_mutex_t* restrict mutex,
                                clockid_t clock, const struct timespec* restrict until) {
  if (!shim_is_virtual(clock) || !shim_is_valid_time(until))
    return REAL(pthread_cond_clockwait)(condition, mutex, clock, until);
  struct Wait wait = {shim_time_of(clock, until)};
  const int error = REAL(pthread_cond_clockwait)(condition, mutex, clock, shim_begin_until(&wait, clock));
  // To wait again could miss a notification. A wake-up with no cause is legal.
  return shim_end_wait(&wait, error) == WAIT_AGAIN ? 0 : error;
}

HOOK int pthread_cond_timedwait(pthread_cond_t* restrict condition, pthread_mutex_t* restrict mutex,
                                const struct timespec* restrict until) {
  if (shim_clock_rig() != NULL) return pthread_cond_clockwait(condition, mutex, shim_clock_of(until), until);
  return REAL_VERSION(pthread_cond_timedwait, "GLIBC_2.3.2")(condition, mutex, until);
}

static int thread_result(int error) {
  return error == 0 ? thrd_success : error == ETIMEDOUT ? thrd_timedout : thrd_error;
}

HOOK int cnd_timedwait(cnd_t* restrict condition, mtx_t* restrict mutex,
                       const struct timespec* restrict until) {
  return thread_result(
      pthread_cond_clockwait((pthread_cond_t*)condition, (pthread_mutex_t*)mutex, CLOCK_REALTIME, until));
}

HOOK int mtx_timedlock(mtx_t* restrict mutex, const struct timespec* restrict until) {
  return thread_result(pthread_mutex_timedlock((pthread_mutex_t*)mutex, until));
}

static int error_of(ssize_t result) { return result < 0 ? errno : 0; }

static int as_errno(int error) {
  if (error != 0) errno = error;
  return error != 0 ? -1 : 0;
}

static int take_semaphore(sem_t* semaphore, clockid_t clock, const struct timespec* until){
    UNTIL(clock, error_of(REAL(sem_clockwait)(semaphore, clock, until)))}

HOOK int sem_clockwait(sem_t* restrict semaphore, clockid_t clock, const struct timespec* restrict until) {
  return as_errno(take_semaphore(semaphore, clock, until));
}

HOOK int sem_timedwait(sem_t* restrict semaphore, const struct timespec* restrict until) {
  return as_errno(take_semaphore(semaphore, CLOCK_REALTIME, until));
}

static int send_message(mqd_t queue, const char* text, size_t size, unsigned priority,
                        const struct timespec* until){
    UNTIL(CLOCK_REALTIME, error_of(REAL(mq_timedsend)(queue, text, size, priority, until)))}

HOOK int mq_timedsend(mqd_t queue, const char* text, size_t size, unsigned priority,
                      const struct timespec* until) {
  return as_errno(send_message(queue, text, size, priority, until));
}

static int receive_message(mqd_t queue, char* text, size_t room, unsigned* priority,
                           const struct timespec* until, ssize_t* size){
    UNTIL(CLOCK_REALTIME, error_of(*size = REAL(mq_timedreceive)(queue, text, room, priority, until)))}

HOOK ssize_t mq_timedreceive(mqd_t queue, char* restrict text, size_t room, unsigned* restrict priority,
                             const struct timespec* restrict until) {
  ssize_t size = -1;
  return as_errno(receive_message(queue, text, room, priority, until, &size)) == 0 ? size : -1;
}

HOOK int semtimedop(int set, struct sembuf* operations, size_t count, const struct timespec* length) {
  if (shim_held() == NULL || !shim_is_valid_time(length))
    return REAL(semtimedop)(set, operations, count, length);
  struct Wait wait = {shim_deadline_in(shim_nanoseconds(length))};
  while (true) {
    const struct timespec* timeout = shim_begin_for(&wait);
    const int error = error_of(REAL(semtimedop)(set, operations, count, timeout));
    // With IPC_NOWAIT, the same error comes before any time has passed.
    const bool timed_out = error == EAGAIN && (wait.place == NULL || timeout->tv_sec == 0);
    const enum WaitEnd end =
        shim_end_wait(&wait, timed_out && (operations[0].sem_flg & IPC_NOWAIT) == 0 ? ETIMEDOUT : error);
    if (end != WAIT_AGAIN) return as_errno(end == WAIT_TIMED_OUT ? EAGAIN : error);
  }
}
