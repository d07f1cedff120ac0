// What servosim and the shim share: some memory, and messages on a socket. Both are in the rig's private
// folder; SERVOSIM_SHIM lists those folders. This is C, since the shim is.
#pragma once

#include <stdint.h>  // NOLINT(modernize-deprecated-headers)

#define SHIM_FOLDERS_VARIABLE "SERVOSIM_SHIM"
#define SHIM_SHARED_FILE "/shared"
#define SHIM_SOCKET_FILE "/shim"
#define SHIM_SYSFS_FILE "/sysfs"
#define SHIM_NEVER INT64_MAX
// An ioctl on the port, by which the desktop Arduino core tells the level of its direction pin.
#define SHIM_DIRECTION_REQUEST 0x53565301

enum {
  SHIM_PATH_SIZE = 1024,
  SHIM_MOST_OUTSIDE_PIPES = 16,
  SHIM_MOST_PORTS = 32,
  SHIM_ADAPTER_BASE_BAUD = 24000000
};

struct ShimPort {
  // Written by servosim.
  char alias[SHIM_PATH_SIZE];
  char terminal[64];  // empty while unplugged
  volatile uint64_t device_number;
  volatile int64_t room_at;  // when a USB adapter would take more bytes

  // Written by the shim: what a real adapter would remember, and a PTY does not.
  volatile int32_t framing_known;
  volatile uint32_t framing;  // the size and parity bits of c_cflag
  volatile int32_t custom_divisor;
  volatile int32_t serial_flags;
  volatile int32_t modem_lines;
  uint32_t rs485[8];
};

struct ShimShared {
  // Written by servosim.
  int32_t server_pid;
  volatile int32_t holds_time;
  int32_t on_wall_clock;
  volatile int64_t now;  // nanoseconds on the rig's clock, as all times here
  volatile int64_t next_event;
  int64_t quiet_after_write;  // for so long, a write can have no effect that the host could see
  volatile uint32_t epoch;    // grows whenever servosim writes something that a host may be waiting for
  int64_t monotonic_origin;
  int64_t realtime_origin;
  uint64_t outside_pipes[SHIM_MOST_OUTSIDE_PIPES];  // inodes that the host inherits from beyond servosim

  // A write in virtual time leaves its time here, and goes on without waiting for servosim, which clears the
  // flag.
  volatile int64_t write_time;
  volatile int32_t write_is_pending;
  volatile int32_t has_real_timer;  // some process may yet be woken by the wall clock

  int32_t port_count;
  struct ShimPort ports[SHIM_MOST_PORTS];
};

enum ShimVerb {
  SHIM_SYNC,        // take what the host has written; also ends an earlier wait
  SHIM_OPENING,     // as SHIM_SYNC, and the next open is by a process that has the shim
  SHIM_SENDING,     // as SHIM_SYNC, and then the direction pin goes high
  SHIM_RECEIVING,   // or low
  SHIM_WAIT,        // answer at `deadline`, or sooner if the epoch moves
  SHIM_THREADS,     // this host's time cannot be held
  SHIM_REAL_TIMER,  // nor can that of a host which times itself by a POSIX timer or by CPU time
  SHIM_NESTED,      // nor can that of a host under two servosims
};

enum ShimWatches { SHIM_WATCHES_ANY = 1, SHIM_WATCHES_PORT = 2, SHIM_WATCHES_OUTSIDE = 4 };

struct ShimRequest {
  uint32_t verb;
  uint32_t sequence;
  uint32_t epoch;
  uint32_t watches;
  uint32_t port;  // its index
  uint32_t unused;
  int64_t now;  // the process's own time, which reading the clock moves on; 0 if its time is not held
  int64_t deadline;
};

struct ShimReply {
  uint32_t sequence;
  uint32_t unused;
  int64_t until_drained;  // until the host's last byte is out
  int64_t until_room;     // until an adapter would take more bytes
};
