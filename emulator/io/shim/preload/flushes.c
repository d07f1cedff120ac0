#include <errno.h>
#include <sys/ioctl.h>

#include "shim.h"

THREAD_LOCAL int flushed_port = -1;
THREAD_LOCAL int32_t received_at_flush;
THREAD_LOCAL int32_t flushed_count;

void shim_note_flush(struct Bus* bus, int fd) {
  // On the manual clock, chance decides whether a reply has come.
  if (!bus->rig->shared->on_wall_clock) return;
  const int saved_errno = errno;
  const int32_t received = LOAD(bus->port->bytes_received);
  int count = 0;
  if (REAL(ioctl)(fd, FIONREAD, &count) == 0 && count > 0) {
    flushed_count = (flushed_port == fd ? flushed_count : 0) + count;
    flushed_port = fd;
    received_at_flush = received;
  }
  errno = saved_errno;
}

void shim_forget_flush(void) { flushed_port = -1; }

int shim_flushed_port(void) { return flushed_port; }

void shim_note_reading(int fd) {
  if (fd < 0 || fd != flushed_port) return;
  shim_forget_flush();
  struct Bus* bus = shim_bus_of(fd);
  if (bus != NULL) shim_ask(bus, SHIM_READS_AFTER_FLUSH, received_at_flush, flushed_count);
}
