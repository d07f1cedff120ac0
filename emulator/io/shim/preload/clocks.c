#include <sched.h>
#include <sys/sysinfo.h>
#include <sys/time.h>
#include <sys/timeb.h>
#include <sys/times.h>

#include "shim.h"

enum {
  TICKS_BEFORE_SPEED_UP = 1024,
  TICKS_PER_SPEED_UP = 256,
  TICKS_OF_A_SPIN = 64,
  READS_OF_A_DELAY_LOOP = 200
};

// Two readings differ also as seconds since 1970 in a double.
static const int64_t reading_time = 250;
// Numerical libraries yield for about 0.1 s before their threads sleep, and that is no wait for time.
static const int64_t longest_harmless_yielding = 500000000;

THREAD_LOCAL int64_t last_reading;
THREAD_LOCAL int64_t spin_ticks;
THREAD_LOCAL uint32_t spin_jumps;
THREAD_LOCAL int cpu_reads;
THREAD_LOCAL int64_t last_cpu_time;
THREAD_LOCAL int64_t yielding_since;
THREAD_LOCAL int64_t last_yield;

int64_t shim_nanoseconds(const struct timespec* time) {
  const int64_t centuries = SHIM_NEVER / second / 2;
  return time->tv_sec >= centuries ? SHIM_NEVER : time->tv_sec * second + time->tv_nsec;
}

struct timespec shim_timespec(int64_t nanoseconds) {
  if (nanoseconds < 0) nanoseconds = 0;
  return (struct timespec){nanoseconds / second, nanoseconds % second};
}

bool shim_is_valid_time(const struct timespec* time) {
  return time != NULL && time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < second;
}

int64_t shim_deadline_in(int64_t length) {
  return length < 0 || length == SHIM_NEVER ? SHIM_NEVER : shim_now() + length;
}

static int64_t larger(int64_t one, int64_t other) { return one > other ? one : other; }

static int64_t real_reading(clockid_t clock) {
  struct timespec real = {0};
  REAL(clock_gettime)(clock, &real);
  return shim_nanoseconds(&real);
}

static bool is_realtime(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_REALTIME_ALARM ||
         clock == CLOCK_TAI;
}

bool shim_is_virtual(clockid_t clock) {
  const bool is_monotonic = clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_RAW ||
                            clock == CLOCK_MONOTONIC_COARSE || clock == CLOCK_BOOTTIME ||
                            clock == CLOCK_BOOTTIME_ALARM;
  return (is_monotonic || is_realtime(clock)) && shim_clock_rig() != NULL;
}

// The rig's clock ends long before its monotonic time is halfway to the date.
clockid_t shim_clock_of(const struct timespec* deadline) {
  const struct ShimShared* shared = shim_last_clock_rig()->shared;
  const int64_t halfway = shim_now() + shared->monotonic_origin / 2 + shared->realtime_origin / 2;
  return shim_nanoseconds(deadline) < halfway ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

static int64_t origin_of(clockid_t clock) {
  const struct ShimShared* shared = shim_last_clock_rig()->shared;
  return is_realtime(clock) ? shared->realtime_origin : shared->monotonic_origin;
}

int64_t shim_now(void) {
  struct ShimShared* shared = shim_last_clock_rig()->shared;
  return larger(LOAD(shared->seen),
                shared->holds_time ? shared->now : real_reading(CLOCK_MONOTONIC) - shared->real_origin);
}

int64_t shim_time_of(clockid_t clock, const struct timespec* when) {
  const int64_t time = shim_nanoseconds(when);
  return time == SHIM_NEVER ? SHIM_NEVER : time - origin_of(clock);
}

struct timespec shim_real_time(clockid_t clock, int64_t time) {
  const int64_t left = time - (real_reading(CLOCK_MONOTONIC) - shim_last_clock_rig()->shared->real_origin);
  return shim_timespec(time == SHIM_NEVER ? SHIM_NEVER : real_reading(clock) + larger(left, 0));
}

void shim_end_spin(void) { spin_ticks = cpu_reads = 0; }

// A thread may get a little ahead of the rig. Beyond that it waits, so that it passes no other thread's
// deadline and leaves no working thread behind.
static int64_t move_on(struct ShimShared* shared, int64_t step) {
  // That reading was of another rig.
  if (last_reading > shim_now()) last_reading = 0;
  const int64_t later = larger(larger(shared->now + reading_time, LOAD(shared->seen)), last_reading + step);
  const bool is_far_ahead = later - shared->now >= larger(millisecond / 2, 32 * step);
  const bool passes_another = spin_ticks >= TICKS_OF_A_SPIN && shim_on_grid(later) >= shared->next_deadline;
  last_reading = later;
  if (is_far_ahead || passes_another) {
    const int64_t ticks = spin_ticks;
    const int reads = cpu_reads;
    shim_pause_for(later - shim_now() + 1);
    spin_ticks = ticks;
    cpu_reads = reads;
  }
  spin_jumps = shared->jumps;
  RAISE(shared->seen, later);
  return last_reading = shim_now();
}

static int64_t tick(int64_t shortest) {
  struct ShimShared* shared = shim_held();
  if (shared == NULL) return shim_now();
  // Time has jumped, so this thread has waited, perhaps in a call that the shim does not see.
  if (spin_jumps != shared->jumps) shim_end_spin();
  const int64_t faster = microsecond * (spin_ticks++ - TICKS_BEFORE_SPEED_UP) / TICKS_PER_SPEED_UP;
  return move_on(shared, larger(shortest, faster < millisecond ? faster : millisecond));
}

void shim_tick(void) {
  if (shim_held() != NULL) tick(microsecond);
}

// A thread that spins on its CPU time is in a delay loop, and as much time must pass as it uses.
static void note_cpu_clock_read(void) {
  struct ShimShared* shared = shim_held();
  if (shared == NULL) return;
  if (spin_jumps != shared->jumps) shim_end_spin();
  spin_jumps = shared->jumps;
  const int64_t used = real_reading(CLOCK_THREAD_CPUTIME_ID);
  if (cpu_reads++ == 0) last_cpu_time = used;
  if (cpu_reads == READS_OF_A_DELAY_LOOP) shim_report(SHIM_CPU_LOOP);
  if (cpu_reads < READS_OF_A_DELAY_LOOP) return;
  cpu_reads = READS_OF_A_DELAY_LOOP;
  last_reading = shim_now();
  move_on(shared, used - last_cpu_time);
  last_cpu_time = used;
}

static int read_clock(clockid_t clock, struct timespec* time, int64_t resolution) {
  if (!shim_is_virtual(clock)) {
    note_cpu_clock_read();
    return REAL(clock_gettime)(clock, time);
  }
  *time = shim_timespec(origin_of(clock) + tick(resolution));
  return 0;
}

static struct timespec date(int64_t resolution) {
  struct timespec now;
  read_clock(CLOCK_REALTIME, &now, resolution);
  return now;
}

HOOK int clock_gettime(clockid_t clock, struct timespec* time) {
  return read_clock(clock, time, reading_time);
}

HOOK int gettimeofday(struct timeval* restrict time, void* restrict zone) {
  if (zone != NULL) REAL(gettimeofday)(time, zone);
  const struct timespec now = date(microsecond);
  // libc declares `time` as never null, yet takes null; this keeps the compiler from dropping the check.
  struct timeval* volatile given = time;
  if (given != NULL) *given = (struct timeval){now.tv_sec, now.tv_nsec / microsecond};
  return 0;
}

HOOK time_t time(time_t* copy) {
  const time_t now = date(reading_time).tv_sec;
  if (copy != NULL) *copy = now;
  return now;
}

HOOK int ftime(struct timeb* time) {
  const struct timespec now = date(reading_time);
  *time = (struct timeb){now.tv_sec, (unsigned short)(now.tv_nsec / millisecond)};
  return 0;
}

HOOK int timespec_get(struct timespec* time, int base) {
  if (base == TIME_UTC) *time = date(reading_time);
  return base == TIME_UTC ? base : 0;
}

HOOK clock_t clock(void) {
  note_cpu_clock_read();
  return REAL(clock)();
}

HOOK clock_t times(struct tms* used) {
  const clock_t real = REAL(times)(used);
  if (!shim_is_virtual(CLOCK_MONOTONIC)) return real;
  return (origin_of(CLOCK_MONOTONIC) + tick(reading_time)) / (second / sysconf(_SC_CLK_TCK));
}

HOOK int sysinfo(struct sysinfo* info) {
  const int result = REAL(sysinfo)(info);
  if (result == 0 && shim_is_virtual(CLOCK_BOOTTIME))
    info->uptime = (origin_of(CLOCK_BOOTTIME) + shim_now()) / second;
  return result;
}

HOOK int sched_yield(void) {
  if (shim_held() == NULL) return REAL(sched_yield)();
  const int64_t real = real_reading(CLOCK_MONOTONIC);
  if (real - last_yield > longest_harmless_yielding / 10) yielding_since = real;
  if (real - yielding_since > longest_harmless_yielding) shim_tick();
  last_yield = real_reading(CLOCK_MONOTONIC);
  return REAL(sched_yield)();
}
