// The library that `servosim exec` preloads into its host. It makes a pseudo-terminal behave like a serial
// adapter, and on the virtual clock gives the host the rig's time. It needs only libc.
#pragma once

#include <errno.h>
#include <poll.h>
#include <signal.h>
#include <stdbool.h>
#include <stddef.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <unistd.h>

#include "emulator/io/shim/protocol.h"

#define HOOK __attribute__((visibility("default")))
// The shim is loaded at the start, so this needs no allocation, and is safe in a signal handler.
#define THREAD_LOCAL static __thread __attribute__((tls_model("initial-exec")))

// The function that a hook stands in front of. The version is for one that libc also has in an older form.
#define REAL(name) REAL_VERSION(name, NULL)
#define REAL_VERSION(name, version)                                               \
  __extension__({                                                                 \
    static __typeof__(name)* next_;                                               \
    if (next_ == NULL) next_ = (__typeof__(name)*)shim_find_next(#name, version); \
    next_;                                                                        \
  })
// The shim's own calls never pass through a hook, ours or another library's.
#define RAW(name, ...) REAL(syscall)(SYS_##name, __VA_ARGS__)

#define LOAD(place) __atomic_load_n(&(place), __ATOMIC_SEQ_CST)
#define STORE(place, value) __atomic_store_n(&(place), value, __ATOMIC_SEQ_CST)
#define ADD(place, value) __atomic_add_fetch(&(place), value, __ATOMIC_SEQ_CST)
#define SWAP(place, old, new) __sync_bool_compare_and_swap(&(place), old, new)
#define RAISE(place, value) \
  for (__typeof__(place) old_ = LOAD(place); old_ < (value) && !SWAP(place, old_, value);) old_ = LOAD(place)

static const int64_t microsecond = 1000;
static const int64_t millisecond = 1000000;
static const int64_t second = 1000000000;

// rigs.c: which rigs and ports there are.

enum { FOLDER_SIZE = 96 };

struct Rig {
  struct ShimShared* shared;
  char folder[FOLDER_SIZE];
  int doorbell;
  ino_t doorbell_inode;
};

struct Bus {
  struct Rig* rig;
  struct ShimPort* port;
};

void* shim_find_next(const char* name, const char* version);
/// The buses, ended by one with no `rig`.
struct Bus* shim_buses(void);
/// The bus whose port this is, or null.
struct Bus* shim_bus_of(int fd);
struct Bus* shim_bus_with(const struct stat* status);
/// The rig whose clock this process reads, also if that is no longer held. Null on any other clock.
struct Rig* shim_clock_rig(void);
/// For a call that has seen `shim_clock_rig`: the same, also if the process has let go of it since.
struct Rig* shim_last_clock_rig(void);
/// Its memory while time is held, and otherwise null.
struct ShimShared* shim_held(void);
/// These keep errno.
bool shim_is_own_process(int pid, const struct ShimShared* shared);
bool shim_stat(int fd, struct stat* status);
ssize_t shim_read_file(const char* path, char* text, size_t size);

// overlay.c: where a path leads. All keep errno.

struct Path {
  char text[SHIM_PATH_SIZE + FOLDER_SIZE];
};

/// `path` itself, or what to use in its place.
const char* shim_redirect(int base, const char* path, struct Path* buffer);
/// The bus whose port has this name, or null.
struct Bus* shim_bus_named(int base, const char* path);
/// False if it is too long.
bool shim_overlay_path(const struct Rig* rig, const char* path, struct Path* out);
/// The reverse, or `path` itself.
const char* shim_outside_overlay(const struct Rig* rig, const char* path);
/// Null unless this real folder is in the overlay too.
const struct ShimFolder* shim_merged_folder(const struct Rig* rig, const struct stat* status);

// requests.c: talking to servosim. All keep errno.

/// This thread's place in the shared memory, or null if there is no room.
struct ShimThread* shim_own_place(struct ShimShared* shared);
void shim_ring(struct Rig* rig);
/// Has the bus take all that was written so far, and gives the answer.
struct ShimThread shim_sync(struct Bus* bus, enum ShimVerb verb);
/// The same for a verb that takes arguments.
struct ShimThread shim_ask(struct Bus* bus, enum ShimVerb verb, int32_t first, int32_t other);
/// Tells why time cannot be held.
void shim_report(enum ShimVerb obstacle);
/// Makes every thread that waits on descriptors look at them again.
void shim_note_change(void);

// clocks.c: the time that this process sees.

int64_t shim_now(void);
static inline int64_t shim_on_grid(int64_t time) { return time - time % SHIM_GRID; }
/// For a call that only looks. Lets a little time pass, and more the longer the thread spins, so that a busy
/// wait ends.
void shim_tick(void);
void shim_end_spin(void);
/// The rig's time at which `clock` shows `when`.
int64_t shim_time_of(clockid_t clock, const struct timespec* when);
/// What the real `clock` shows at this time of the rig, once time is no longer held.
struct timespec shim_real_time(clockid_t clock, int64_t time);
/// Whether this process reads `clock` from a rig.
bool shim_is_virtual(clockid_t clock);
/// For a call that does not name the clock of its deadline.
clockid_t shim_clock_of(const struct timespec* deadline);
int64_t shim_nanoseconds(const struct timespec* time);
struct timespec shim_timespec(int64_t nanoseconds);
bool shim_is_valid_time(const struct timespec* time);
/// `length` from now, where a negative length means for ever.
int64_t shim_deadline_in(int64_t length);

// waits.c: waiting in virtual time. A wait is a loop of begin, one real call, and end.

struct Wait {
  int64_t deadline;
  bool is_exact;  // without the timer slack that Linux adds to a thread's time-outs
  uint32_t watches;
  uint32_t count;

  struct ShimThread* place;
  struct ShimWait outer;  // what a signal handler's wait has interrupted
  uint32_t outer_state;
  unsigned signals_before;
  int64_t ends;
  bool is_due;
  bool restores_mask;
  sigset_t mask;
  sigset_t call_mask;
  struct timespec real;
};

enum WaitEnd { WAIT_OWN_CAUSE, WAIT_TIMED_OUT, WAIT_AGAIN };

/// For a call that hands a pointer to its deadline to the kernel, each time that it starts to wait.
const struct timespec* shim_begin_until(struct Wait* wait, clockid_t clock);
/// The same for a call that takes a length of time.
const struct timespec* shim_begin_for(struct Wait* wait);
/// For a call that takes a length of time, and `wait->call_mask` as its signal mask. `mask` may be null.
const struct timespec* shim_begin_masked(struct Wait* wait, const sigset_t* mask);
/// `error` is that of the real call, with ETIMEDOUT for any kind of time-out. Keeps errno.
enum WaitEnd shim_end_wait(struct Wait* wait, int error);
/// Says whether the whole time has passed, and no signal handler has run.
bool shim_sleep(struct Wait wait, const sigset_t* mask);
/// On whichever clock is in force, exactly, and through any signal. Keeps errno.
void shim_pause_for(int64_t length);
/// The signal by which servosim wakes a thread, or 0.
int shim_wake_signal(void);
void shim_take_wake_signal(void);
void shim_count_wake_signal(void);

// polls.c

/// As ppoll, with a deadline of the rig.
int shim_poll(struct pollfd* fds, nfds_t count, struct Wait wait, const sigset_t* mask);

// descriptors.c

/// The SHIM_WATCHES bits for a wait on `fd`. A timerfd that is due, also inside an epoll, becomes readable.
uint32_t shim_look_at(int fd, bool waits_for_ever);

// sockets.c

/// For a blocking socket with SO_RCVTIMEO. False, with errno, if the call must not go on.
bool shim_await_socket(int fd, int flags);

// timer_table.c, timerfds.c

/// A free place, with a deadline that is far away. Null if there is none.
struct ShimTimer* shim_new_timer(struct ShimShared* shared);
struct itimerspec shim_timer_setting(int64_t deadline, int64_t interval);
/// Counts the expirations up to now, and moves the deadline on. It becomes 0 if there is no interval.
int64_t shim_expire(int64_t* deadline, int64_t interval);
/// The deadline that a setting means, or 0 if it disarms.
int64_t shim_timer_deadline(const struct timespec* value, bool is_absolute, clockid_t clock);
bool shim_is_any_timer_due(void);
/// Says whether `fd` is a timerfd.
bool shim_update_timerfd(int fd);
/// False if `fd` is no timerfd of the virtual clock. Otherwise `result` is that of the read.
bool shim_read_timerfd(int fd, void* buffer, size_t size, ssize_t* result);

// flushes.c: finding a reply that the host flushes away, and then looks for.
/// Call before the input is flushed.
void shim_note_flush(struct Bus* bus, int fd);
void shim_forget_flush(void);
/// The descriptor whose input this thread has thrown away since its last write, or -1.
int shim_flushed_port(void);
/// Call when the thread reads from `fd`, or waits to.
void shim_note_reading(int fd);

// transfers.c

/// Call before any use of a port. On the virtual clock, the port then shows all that has happened by now.
void shim_touch_port(struct Bus* bus);
/// The same for a call that only looks: a write that cannot show yet is left to servosim's own pace.
void shim_look_at_ports(void);
/// Whether a call that a signal handler has interrupted starts again.
bool shim_handlers_restart(void);
