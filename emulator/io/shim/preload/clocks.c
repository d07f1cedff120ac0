#include <fcntl.h>
#include <pthread.h>
#include <sys/single_threaded.h>
#include <sys/time.h>

#include "shim.h"

// A spinning host gives way to the bus and to other processes once in this many ticks.
enum {
  TICKS_PER_YIELD = 64,
  TICKS_PER_SPEED_UP = 256,
  READS_OF_A_DELAY_LOOP = 200,
  HIGHEST_LIKELY_PORT_FD = 255
};

static int64_t own_now;
static int64_t spin_ticks;
static int cpu_clock_reads;
static enum ShimVerb cause_of_leaving = SHIM_THREADS;

// Once time is no longer held, the clocks run on from where they were, and never lag the real ones.
static pthread_once_t release_once = PTHREAD_ONCE_INIT;
static bool was_held;
static int64_t monotonic_lead;
static int64_t realtime_lead;

int64_t shim_nanoseconds(const struct timespec* time) {
  const int64_t centuries = SHIM_NEVER / second / 2;
  return time->tv_sec >= centuries ? SHIM_NEVER : time->tv_sec * second + time->tv_nsec;
}

struct timespec shim_timespec(int64_t nanoseconds) {
  if (nanoseconds < 0) nanoseconds = 0;
  return (struct timespec){nanoseconds / second, nanoseconds % second};
}

bool shim_is_valid_time(const struct timespec* time) {
  return time->tv_sec >= 0 && time->tv_nsec >= 0 && time->tv_nsec < second;
}

int64_t shim_deadline_in(int64_t length) {
  return length < 0 || length == SHIM_NEVER ? SHIM_NEVER : shim_now() + length;
}

static bool is_realtime(clockid_t clock) {
  return clock == CLOCK_REALTIME || clock == CLOCK_REALTIME_COARSE || clock == CLOCK_TAI;
}

bool shim_is_wall_clock(clockid_t clock) {
  return is_realtime(clock) || clock == CLOCK_MONOTONIC || clock == CLOCK_MONOTONIC_RAW ||
         clock == CLOCK_MONOTONIC_COARSE || clock == CLOCK_BOOTTIME;
}

// No machine has been up for as long as it has been since 1970.
clockid_t shim_clock_of(const struct timespec* deadline) {
  const time_t year_2001 = 1000000000;
  return deadline->tv_sec < year_2001 ? CLOCK_MONOTONIC : CLOCK_REALTIME;
}

static int64_t origin_of(clockid_t clock) {
  const struct ShimShared* shared = shim_buses()->shared;
  return is_realtime(clock) ? shared->realtime_origin : shared->monotonic_origin;
}

static int64_t lead_over(clockid_t clock) {
  struct timespec real;
  REAL(clock_gettime)(clock, &real);
  const int64_t lead = origin_of(clock) + shim_now() - shim_nanoseconds(&real);
  return lead > 0 ? lead : 0;
}

static bool has_port_open(void) {
  for (int fd = 0; fd <= HIGHEST_LIKELY_PORT_FD; ++fd) {
    if (shim_bus_of(fd) != NULL) return true;
  }
  return false;
}

static void release(void) {
  monotonic_lead = lead_over(CLOCK_MONOTONIC);
  realtime_lead = lead_over(CLOCK_REALTIME);
  shim_forget_connection();
  shim_release_timers();
  if (shim_buses()->shared->holds_time && has_port_open()) shim_sync(shim_buses(), cause_of_leaving);
}

bool shim_holds_time(void) {
  const struct ShimShared* shared = shim_buses()->shared;
  if (shared == NULL) return false;
  if (shared->holds_time) was_held = true;
  if (shared->holds_time && __libc_single_threaded && cause_of_leaving == SHIM_THREADS) return true;
  if (was_held) pthread_once(&release_once, release);
  return false;
}

int64_t shim_now(void) {
  const int64_t bus_now = shim_buses()->shared->now;
  if (bus_now > own_now) own_now = bus_now;
  return own_now;
}

void shim_tick(void) {
  const int64_t step = microsecond * (1 + spin_ticks++ / TICKS_PER_SPEED_UP);
  const int64_t later = shim_now() + (step < millisecond ? step : millisecond);
  if (spin_ticks % TICKS_PER_YIELD == 0) {
    const int saved_errno = errno;
    shim_sleep_on_bus((struct ShimRequest){.verb = SHIM_WAIT, .now = own_now, .deadline = later}, NULL, 0,
                      NULL);
    errno = saved_errno;
  }
  if (later > own_now) own_now = later;
  shim_fire_timers();
}

void shim_end_spin(void) { spin_ticks = cpu_clock_reads = 0; }

// As with threads, this process goes back to real time, and takes the bus along if it uses the port.
static void use_real_timer(void) {
  if (!shim_holds_time()) return;
  shim_buses()->shared->has_real_timer = 1;
  cause_of_leaving = SHIM_REAL_TIMER;
  shim_holds_time();
}

// A host that spins on its CPU time is in a delay loop.
static void note_cpu_clock_read(void) {
  if (++cpu_clock_reads == READS_OF_A_DELAY_LOOP) use_real_timer();
}

static void catch_up(struct Bus* bus, int64_t write_shows_from) {
  const struct ShimShared* shared = bus->shared;
  if (!shim_holds_time()) {
    if (shared->holds_time) shim_sync(bus, cause_of_leaving);
    return;
  }
  const bool write_may_show = shared->write_is_pending && shim_now() >= write_shows_from;
  if (write_may_show || shim_now() >= shared->next_event) shim_sync(bus, SHIM_SYNC);
}

void shim_touch_port(struct Bus* bus) { catch_up(bus, 0); }

void shim_look_at_port(struct Bus* bus) {
  // Another process may have written at a time that this one has not reached.
  const int64_t quiet = bus->shared->quiet_after_write;
  catch_up(bus, quiet > 0 && shim_now() >= bus->shared->write_time ? bus->shared->write_time + quiet : 0);
}

int64_t shim_bus_time_of(clockid_t clock, const struct timespec* when) {
  const int64_t time = shim_nanoseconds(when);
  return time == SHIM_NEVER ? SHIM_NEVER : time - origin_of(clock);
}

static int64_t lead_of(clockid_t clock) {
  if (!shim_is_wall_clock(clock)) return 0;
  return is_realtime(clock) ? realtime_lead : monotonic_lead;
}

struct timespec shim_real_time_of(clockid_t clock, const struct timespec* when) {
  if (lead_of(clock) == 0 || !shim_is_valid_time(when) || shim_nanoseconds(when) == SHIM_NEVER) return *when;
  const int64_t real = shim_nanoseconds(when) - lead_of(clock);
  return shim_timespec(real > 0 ? real : 1);
}

static int read_clock(clockid_t clock, struct timespec* time) {
  if (shim_is_wall_clock(clock) && shim_holds_time()) {
    shim_tick();
    *time = shim_timespec(origin_of(clock) + shim_now());
    return 0;
  }
  if (!shim_is_wall_clock(clock) && __libc_single_threaded) note_cpu_clock_read();
  const int result = REAL(clock_gettime)(clock, time);
  if (result == 0 && lead_of(clock) > 0) *time = shim_timespec(shim_nanoseconds(time) + lead_of(clock));
  return result;
}

HOOK int clock_gettime(clockid_t clock, struct timespec* time) { return read_clock(clock, time); }

HOOK int gettimeofday(struct timeval* restrict time, void* restrict zone) {
  if (zone != NULL) REAL(gettimeofday)(time, zone);
  struct timespec now;
  read_clock(CLOCK_REALTIME, &now);
  // libc declares `time` as never null, yet takes null; this keeps the compiler from dropping the check.
  struct timeval* volatile given = time;
  if (given != NULL) *given = (struct timeval){now.tv_sec, now.tv_nsec / microsecond};
  return 0;
}

HOOK time_t time(time_t* copy) {
  struct timespec now;
  read_clock(CLOCK_REALTIME, &now);
  if (copy != NULL) *copy = now.tv_sec;
  return now.tv_sec;
}

HOOK clock_t clock(void) {
  if (__libc_single_threaded) note_cpu_clock_read();
  return REAL(clock)();
}

HOOK int timer_settime(timer_t timer, int flags, const struct itimerspec* restrict setting,
                       struct itimerspec* restrict old) {
  use_real_timer();
  struct itimerspec real = *setting;
  if ((flags & TIMER_ABSTIME) != 0 && shim_nanoseconds(&real.it_value) != 0) {
    real.it_value = shim_real_time_of(shim_clock_of(&real.it_value), &real.it_value);
  }
  return REAL_VERSION(timer_settime, "GLIBC_2.34")(timer, flags, &real, old);
}

HOOK int timespec_get(struct timespec* time, int base) {
  return base == TIME_UTC && read_clock(CLOCK_REALTIME, time) == 0 ? base : 0;
}
