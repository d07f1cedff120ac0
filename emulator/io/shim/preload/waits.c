#include "shim.h"

// Says what kinds of thing the wait is on, and leaves out of `kept` the port, for which servosim does the
// waking.
static uint32_t sort_descriptors(const struct Wait* wait, struct pollfd* kept, nfds_t* count) {
  uint32_t watches = wait->probe != NULL ? SHIM_WATCHES_ANY : 0;
  for (nfds_t i = 0; i < wait->count; ++i) {
    if (wait->fds[i].fd < 0) continue;
    watches |= shim_watches(wait->fds[i].fd);
    if (shim_bus_of(wait->fds[i].fd) == NULL || (wait->fds[i].events & POLLOUT) != 0)
      kept[(*count)++] = wait->fds[i];
  }
  return watches;
}

static int interrupted(void) {
  errno = EINTR;
  return -1;
}

int shim_wait(const struct Wait* wait) {
  const int saved_errno = errno;
  const int64_t began = shim_now();
  const bool only_looks = wait->deadline <= began;
  if (only_looks) shim_tick();
  while (shim_holds_time()) {
    struct Bus* bus = shim_buses();
    if (wait->probe != NULL) shim_look_at_port(bus);
    if (shim_fire_timers()) return interrupted();
    // Read first, so that whatever servosim writes after the probe shows as a new epoch.
    const uint32_t epoch = bus->shared->epoch;
    const int result = wait->probe != NULL ? wait->probe(wait->context) : 0;
    if (result < 0) return result;
    if (result > 0 || shim_now() >= wait->deadline) {
      if (!only_looks && shim_now() > began) shim_end_spin();
      errno = saved_errno;
      return result;
    }
    struct pollfd kept[wait->count + 1];
    nfds_t count = 0;
    const int64_t timer = shim_next_timer();
    const struct ShimRequest request = {.verb = SHIM_WAIT,
                                        .epoch = epoch,
                                        .watches = sort_descriptors(wait, kept, &count),
                                        .now = shim_now(),
                                        .deadline = timer < wait->deadline ? timer : wait->deadline};
    if (!shim_sleep_on_bus(request, kept, count, wait->mask)) return interrupted();
  }
  return WAIT_RELEASED;
}

const struct timespec* shim_time_left(int64_t deadline, struct timespec* left) {
  if (deadline == SHIM_NEVER) return NULL;
  *left = shim_timespec(deadline - shim_now());
  return left;
}

void shim_pause_for(int64_t length) {
  if (length <= 0) return;
  const int saved_errno = errno;
  struct timespec left = shim_timespec(length);
  while (nanosleep(&left, &left) != 0 && errno == EINTR) continue;
  errno = saved_errno;
}
