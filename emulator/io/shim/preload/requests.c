#include <fcntl.h>
#include <linux/futex.h>
#include <stdio.h>

#include "shim.h"

// Out of the way of the low numbers, which the host expects to be its own.
enum { HIGH_DESCRIPTOR = 900 };

THREAD_LOCAL int last_place;

static bool has_ended(int pid, int tid) { return RAW(tgkill, pid, tid, 0) != 0 && errno == ESRCH; }

static struct ShimThread* find_place(struct ShimShared* shared, int tid) {
  if (shared->threads[last_place].tid == tid) return &shared->threads[last_place];
  for (last_place = 0; last_place < LOAD(shared->thread_count); ++last_place) {
    if (shared->threads[last_place].tid == tid) return &shared->threads[last_place];
  }
  for (last_place = 0; last_place < SHIM_MOST_THREADS; ++last_place) {
    struct ShimThread* place = &shared->threads[last_place];
    const int owner = LOAD(place->tid);
    // -1 marks a place that another thread is taking just now.
    if (owner < 0 || (owner != 0 && !has_ended(LOAD(place->pid), owner)) || !SWAP(place->tid, owner, -1))
      continue;
    STORE(place->state, SHIM_AWAKE);
    STORE(place->pid, getpid());
    STORE(place->tid, tid);
    RAISE(shared->thread_count, last_place + 1);
    return place;
  }
  last_place = 0;
  return NULL;
}

struct ShimThread* shim_own_place(struct ShimShared* shared) {
  const int saved_errno = errno;
  struct ShimThread* place = find_place(shared, gettid());
  // The number of a thread that has ended may have been given to this one.
  if (place != NULL) place->pid = getpid();
  errno = saved_errno;
  return place;
}

// The host may have closed it, and may even have reused its number.
static int doorbell_of(struct Rig* rig) {
  struct stat status;
  const int old = LOAD(rig->doorbell);
  if (shim_stat(old, &status) && S_ISFIFO(status.st_mode) && status.st_ino == rig->doorbell_inode) return old;
  char path[FOLDER_SIZE + sizeof SHIM_DOORBELL_FILE];
  snprintf(path, sizeof path, "%s" SHIM_DOORBELL_FILE, rig->folder);
  const int low = (int)RAW(openat, AT_FDCWD, path, O_RDWR | O_NONBLOCK | O_CLOEXEC);
  const int high = (int)RAW(fcntl, low, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
  if (high >= 0) RAW(close, low);
  const int fd = high >= 0 ? high : low;
  if (shim_stat(fd, &status)) rig->doorbell_inode = status.st_ino;
  if (!SWAP(rig->doorbell, old, fd)) RAW(close, fd);
  return LOAD(rig->doorbell);
}

void shim_ring(struct Rig* rig) {
  const int saved_errno = errno;
  RAW(write, doorbell_of(rig), "", 1);
  errno = saved_errno;
}

static bool is_served(const struct Rig* rig) {
  return !rig->shared->has_ended && RAW(faccessat, AT_FDCWD, rig->folder, F_OK) == 0;
}

struct ShimThread shim_sync(struct Bus* bus, enum ShimVerb verb) {
  return shim_ask(bus, verb, 0, 0);
}

struct ShimThread shim_ask(struct Bus* bus, enum ShimVerb verb, int32_t first, int32_t other) {
  struct ShimShared* shared = bus->rig->shared;
  const int saved_errno = errno;
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  struct ShimThread answer = {0};
  struct ShimThread* place = shared->has_ended ? NULL : shim_own_place(shared);
  if (place != NULL) {
    place->port = (uint32_t)(bus->port - shared->ports);
    place->arguments[0] = first;
    place->arguments[1] = other;
    STORE(place->verb, verb);
    shim_ring(bus->rig);
    const struct timespec patience = {0, 100 * millisecond};
    while (LOAD(place->verb) != SHIM_NO_REQUEST) {
      if (RAW(futex, &place->verb, FUTEX_WAIT, verb, &patience) != 0 && errno == ETIMEDOUT &&
          !is_served(bus->rig))
        break;
    }
    answer = *place;
  }
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  errno = saved_errno;
  return answer;
}

void shim_report(enum ShimVerb obstacle) {
  struct Bus* bus = shim_buses();
  while (bus->rig != NULL && bus->rig != shim_clock_rig()) ++bus;
  if (bus->rig != NULL && bus->rig->shared->holds_time) shim_sync(bus, obstacle);
}

void shim_note_change(void) {
  struct Rig* rig = shim_clock_rig();
  if (rig == NULL) return;
  ADD(rig->shared->changes, 1);
  shim_ring(rig);
}
