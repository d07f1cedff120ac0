// The library that `servosim exec` preloads into its host. It makes a pseudo-terminal behave like a serial
// adapter, and on the virtual clock gives the host the bus's time. It needs only libc.
#pragma once

#include <dlfcn.h>
#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <time.h>

#include "emulator/io/shim/protocol.h"

#define HOOK __attribute__((visibility("default")))

// The function that a hook stands in front of.
#define REAL(name)                                                             \
  __extension__({                                                              \
    static __typeof__(name)* next_;                                            \
    if (next_ == NULL) next_ = (__typeof__(name)*)shim_find_next(#name, NULL); \
    next_;                                                                     \
  })

// For a function that libc also has in an older, different form.
#define REAL_VERSION(name, version)                                               \
  __extension__({                                                                 \
    static __typeof__(name)* next_;                                               \
    if (next_ == NULL) next_ = (__typeof__(name)*)shim_find_next(#name, version); \
    next_;                                                                        \
  })

static const int64_t microsecond = 1000;
static const int64_t millisecond = 1000000;
static const int64_t second = 1000000000;

// buses.c: which buses there are, and talking to them.

enum { FOLDER_SIZE = 96 };

struct Bus {
  struct ShimShared* shared;  // of its rig
  struct ShimPort* port;
  char folder[FOLDER_SIZE];
};

void* shim_find_next(const char* name, const char* version);
/// The buses, ended by one whose `shared` is null.
struct Bus* shim_buses(void);
/// The bus whose port `fd` is, or null.
struct Bus* shim_bus_of(int fd);
/// Has the bus take all that was written so far. Keeps errno.
struct ShimReply shim_sync(struct Bus* bus, enum ShimVerb verb);
/// Sleeps until the bus answers `request`, one of `fds` is ready, or a signal comes; false for a signal.
bool shim_sleep_on_bus(struct ShimRequest request, const struct pollfd* fds, nfds_t count,
                       const sigset_t* mask);
void shim_forget_connection(void);

// clocks.c: the time that this process sees.

/// Whether this process runs on the virtual clock, which is then that of the first bus.
bool shim_holds_time(void);
int64_t shim_now(void);
/// Lets a little time pass, and more the longer the host spins, so that a busy wait ends.
void shim_tick(void);
void shim_end_spin(void);
/// Call before any use of a port. On the virtual clock, the port then shows all that has happened by now.
void shim_touch_port(struct Bus* bus);
/// The same for a wait, which only looks: a write that cannot show yet is left to servosim's own pace.
void shim_look_at_port(struct Bus* bus);
/// The bus time at which `clock` shows `when`.
int64_t shim_bus_time_of(clockid_t clock, const struct timespec* when);
/// The real clock's reading at which `clock` shows `when` to this process, once its time is no longer held.
struct timespec shim_real_time_of(clockid_t clock, const struct timespec* when);
bool shim_is_wall_clock(clockid_t clock);
/// For a call that does not name the clock of its deadline.
clockid_t shim_clock_of(const struct timespec* deadline);

int64_t shim_nanoseconds(const struct timespec* time);
struct timespec shim_timespec(int64_t nanoseconds);
bool shim_is_valid_time(const struct timespec* time);
/// `length` from now, where a negative length means for ever.
int64_t shim_deadline_in(int64_t length);

// waits.c: waiting in virtual time.

enum { WAIT_RELEASED = -2 };

struct Wait {
  int64_t deadline;
  /// Looks without waiting: above 0 ends the wait, as does -1 with errno. Null for a plain sleep.
  int (*probe)(void* context);
  void* context;
  const struct pollfd* fds;  // what else can make the probe succeed
  nfds_t count;
  const sigset_t* mask;
};

/// The probe's result, 0 at the deadline, -1 with EINTR for a signal, or WAIT_RELEASED if time is no longer
/// held and the caller must finish the wait for real.
int shim_wait(const struct Wait* wait);
/// On whichever clock is in force, and through any signal.
void shim_pause_for(int64_t length);
/// What is left until `deadline`, for a wait that has been released. Null for ever.
const struct timespec* shim_time_left(int64_t deadline, struct timespec* left);

// descriptors.c

/// The SHIM_WATCHES bits for a wait on `fd`.
uint32_t shim_watches(int fd);

// timers.c: timerfd and SIGALRM in virtual time.

int64_t shim_next_timer(void);
/// Says whether that ran a signal handler.
bool shim_fire_timers(void);
/// Hands the timers over to the kernel.
void shim_release_timers(void);
void shim_forget_alarm(void);
/// Puts the virtual count of expirations into what was just read from a timerfd.
void shim_count_expirations(int fd, void* count);
