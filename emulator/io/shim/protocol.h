// What servosim and the shim share: some memory, and a FIFO by which the shim wakes servosim. Both are in the
// rig's private folder; SERVOSIM_SHIM lists those folders. This is C, since the shim is.
//
// On the virtual clock, a thread that waits with a time-out writes its deadline into its ShimThread, and then
// waits in the kernel with no time-out. When the rig's clock reaches the deadline, servosim sets `timeout` to
// zero and sends the thread a signal. Every other cause of waking stays the kernel's own.
#pragma once

#include <stdint.h>
#include <time.h>

#define SHIM_FOLDERS_VARIABLE "SERVOSIM_SHIM"
#define SHIM_SHARED_FILE "/shared"
#define SHIM_DOORBELL_FILE "/doorbell"
#define SHIM_SYSFS_FILE "/sysfs"
#define SHIM_OVERLAY_FOLDER "/root"
#define SHIM_NEVER INT64_MAX
// An ioctl on the port, by which the desktop Arduino core tells the level of its direction pin.
#define SHIM_DIRECTION_REQUEST 0x53565301
// And one by which it tells that the port is a board's UART, with no USB adapter in between.
#define SHIM_UART_REQUEST 0x53565302
// The flags with which Linux starts a serial port.
#define SHIM_LINUX_INPUT (ICRNL | IXON)
#define SHIM_LINUX_OUTPUT (OPOST | ONLCR)
#define SHIM_LINUX_LOCAL (ISIG | ICANON | ECHO | ECHOE | ECHOK | ECHOCTL | ECHOKE | IEXTEN)

enum {
  SHIM_PATH_SIZE = 1024,
  SHIM_MOST_PORTS = 32,
  SHIM_MOST_THREADS = 2048,
  SHIM_MOST_TIMERS = 1024,
  SHIM_MOST_INHERITED = 16,
  SHIM_MOST_LISTED = 256,
  SHIM_MOST_MERGED = 96,
  SHIM_MOST_PROGRAMS = 64,
  SHIM_NAME_HASHES = 8192,
  SHIM_ADAPTER_BASE_BAUD = 24000000,
  // Each reading of the clock moves it a little, and threads race for those steps. So that the race decides
  // nothing, waits end and bytes are written on a grid of this many nanoseconds.
  SHIM_GRID = 10000,
};

struct ShimPort {
  // Written by servosim.
  char alias[SHIM_PATH_SIZE];
  char node[64];            // the name that the kernel would give a USB adapter; empty if it is none
  char first_terminal[64];  // the path that the host was given, which leads to the port also after an unplug
  char terminal[64];        // empty while unplugged
  volatile uint64_t device_number;
  volatile uint64_t file_system;  // another devpts has terminals with the same numbers
  uint64_t real_device;           // of the machine's own device at the path of `alias`, or 0
  int32_t starts_as_linux;
  int32_t bytes_received;
  volatile int64_t room_at;  // when a USB adapter would take more bytes

  // Written by the shim: what a real adapter would remember, and a PTY does not.
  volatile int32_t framing_known;
  volatile uint32_t framing;  // the size, parity and receiver bits of c_cflag
  volatile int32_t custom_divisor;
  volatile int32_t serial_flags;
  volatile int32_t modem_lines;
  volatile int32_t is_hung_up;
  int32_t bytes_sent;
  uint32_t rs485[8];
};

enum ShimVerb {
  SHIM_NO_REQUEST,
  SHIM_SYNC,    // take what the host has written
  SHIM_OPEN,    // as SHIM_SYNC, and one open is by a process that has the shim
  SHIM_CLOSED,  // as SHIM_SYNC, with nothing to drain unless it was the last close
  SHIM_OUTPUT_FLUSHED,
  SHIM_READS_AFTER_FLUSH,  // the arguments are `bytes_received` at the flush, and how many it threw away
  SHIM_STARTS_PROGRAM,     // the argument is its place in `programs`
  SHIM_UART,
  SHIM_SENDING,    // as SHIM_SYNC, and then the direction pin goes high
  SHIM_RECEIVING,  // or low
  // These tell why time cannot be held.
  SHIM_NESTED,
  SHIM_DEBUGGED,
  SHIM_OUT_OF_SIGHT,
  SHIM_IO_URING,
  SHIM_TABLE_FULL,
  SHIM_CPU_LOOP,
};

enum ShimWaitState { SHIM_AWAKE, SHIM_WAITING, SHIM_WOKEN };

// What a wait is for, beside its deadline.
enum ShimWatches {
  SHIM_WATCHES_PORT = 1,
  SHIM_WATCHES_INPUT = 2,      // an inherited pipe or socket, or a FIFO that the host did not make
  SHIM_WATCHES_DEVICE = 4,     // a terminal, or another device
  SHIM_WATCHES_PEER = 8,       // a socket that leads out of the host
  SHIM_WATCHES_CALLERS = 16,   // a socket or a signal by which someone outside could make contact
  SHIM_WATCHES_CHANGES = 32,   // wake it when `changes` has moved: it must look at its descriptors again
  SHIM_WATCHES_DELIVERY = 64,  // wake it when `deliveries` has moved
};

struct ShimWait {
  int64_t deadline;
  uint32_t watches;
  uint32_t count;  // of `changes` or `deliveries`, before it last looked
};

struct ShimThread {
  int32_t tid;  // the place is free again once this thread has ended
  int32_t pid;
  int32_t signal;
  uint32_t state;
  struct ShimWait wait;
  struct timespec timeout;

  uint32_t verb;  // a futex; servosim clears it when it has answered
  uint32_t port;
  int32_t arguments[2];
  int32_t is_refused;
  int32_t unsent;
  int64_t until_drained;  // until the host's last byte is out
  int64_t until_room;     // until a USB adapter would take more bytes
};

// A timerfd, or the alarm of a process.
struct ShimTimer {
  int64_t deadline;  // 0 if the place is free
  int64_t interval;
  int32_t alarm_of;  // a process, or 0
  uint32_t generation;
  uint32_t is_announced;  // servosim has woken those that may wait for it
  uint32_t is_readable;
};

// Inode numbers. The newest takes the place of the oldest.
struct ShimList {
  uint32_t added;
  uint64_t inodes[SHIM_MOST_LISTED];
};

// A folder of the machine that the overlay adds names to.
struct ShimFolder {
  uint64_t device;
  uint64_t inode;
  char path[240];
};

struct ShimProgram {
  int32_t loses_shim;
  char path[508];
};

struct ShimShared {
  // Written by servosim. Times are nanoseconds on the rig's clock.
  int32_t server_pid;
  int32_t host_root;  // the host is this process and its descendants
  uint64_t pid_namespace;
  volatile int32_t has_ended;
  volatile int32_t holds_time;
  int32_t on_wall_clock;
  int32_t replies_at_once;  // on some bus, a write can have its reply at the same instant
  int64_t monotonic_origin;
  int64_t realtime_origin;
  volatile int64_t real_origin;  // once time is no longer held: the real CLOCK_MONOTONIC at time 0
  volatile int64_t now;          // on the grid
  volatile int64_t next_event;
  volatile int64_t next_deadline;
  volatile uint32_t jumps;
  volatile uint32_t deliveries;
  uint64_t inherited[SHIM_MOST_INHERITED];  // the inodes of pipes and sockets from beyond servosim
  int32_t hides_real_device;
  int32_t merged_count;
  uint8_t overlay_names[SHIM_NAME_HASHES / 8];  // a bit for the hash of each name in the overlay

  // Written by both.
  uint32_t changes;
  // A write in virtual time leaves its time here, and goes on without waiting for servosim.
  volatile int64_t write_time;
  volatile int32_t write_is_pending;
  int32_t pending_bytes;

  // Written by the shim.
  int64_t seen;  // the latest time that any thread has read
  int32_t port_count;
  int32_t thread_count;
  int32_t timer_count;
  uint32_t program_count;
  uint32_t port_looks;
  int32_t binds_under_way;
  struct ShimList outside_sockets;
  struct ShimList own_fifos;

  struct ShimPort ports[SHIM_MOST_PORTS];
  struct ShimFolder merged_folders[SHIM_MOST_MERGED];
  struct ShimProgram programs[SHIM_MOST_PROGRAMS];  // the last that the host has started
  struct ShimThread threads[SHIM_MOST_THREADS];
  struct ShimTimer timers[SHIM_MOST_TIMERS];
  uint8_t own_ports[2][65536 / 8];  // a bit for each TCP and UDP port that the host has bound
};

// Of the first name in a path.
static inline unsigned shim_name_hash(const char* path) {
  unsigned hash = 0;
  for (; *path != '\0' && *path != '/'; ++path) hash = hash * 31 + (unsigned char)*path;
  return hash % SHIM_NAME_HASHES;
}

static inline int shim_lists(const uint64_t* inodes, uint32_t count, uint64_t inode) {
  for (uint32_t i = 0; i < count && i < SHIM_MOST_LISTED; ++i) {
    if (inodes[i] == inode) return 1;
  }
  return 0;
}
