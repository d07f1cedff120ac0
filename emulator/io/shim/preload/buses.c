#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "shim.h"

enum { MOST_BUSES = 2 * SHIM_MOST_PORTS, HIGH_DESCRIPTOR = 900 };

static struct Bus buses[MOST_BUSES + 1];
static bool started;

// Only a process on the virtual clock keeps a connection; it has one thread and one rig.
static int connection = -1;
static ino_t connection_inode;
static uint32_t last_sequence;

// The shim's own descriptors never pass through a hook, ours or another library's.
static void close_own(int fd) { syscall(SYS_close, fd); }

void* shim_find_next(const char* name, const char* version) {
  void* next = version == NULL ? NULL : dlvsym(RTLD_NEXT, name, version);
  return next != NULL ? next : dlsym(RTLD_NEXT, name);
}

static bool map_shared(struct Bus* bus) {
  char path[FOLDER_SIZE + sizeof SHIM_SHARED_FILE];
  snprintf(path, sizeof path, "%.*s" SHIM_SHARED_FILE, FOLDER_SIZE - 1, bus->folder);
  const int fd = (int)syscall(SYS_openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC);
  if (fd < 0) return false;
  void* shared = mmap(NULL, sizeof *bus->shared, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
  close_own(fd);
  if (shared != MAP_FAILED) bus->shared = shared;
  return shared != MAP_FAILED;
}

static void after_fork(void) {
  shim_forget_connection();
  shim_forget_alarm();
}

__attribute__((constructor)) static void start(void) {
  if (started || environ == NULL) return;
  started = true;
  const char* folders = getenv(SHIM_FOLDERS_VARIABLE);
  // servosim itself, as `ctl` or an inner `exec`, lives in real time.
  if (folders == NULL || dlsym(RTLD_DEFAULT, "servosim_takes_no_shim") != NULL) return;
  dlerror();
  const int saved_errno = errno;
  int count = 0;
  while (*folders != '\0' && count < MOST_BUSES) {
    const size_t length = strcspn(folders, ":");
    struct Bus rig = {0};
    snprintf(rig.folder, FOLDER_SIZE, "%.*s", (int)length, folders);
    const int ports = map_shared(&rig) ? rig.shared->port_count : 0;
    for (int i = 0; i < ports && count < MOST_BUSES; ++i) {
      buses[count] = rig;
      buses[count++].port = &rig.shared->ports[i];
    }
    folders += length + (folders[length] == ':');
  }
  for (int i = 0; i < count && buses[0].shared != buses[count - 1].shared; ++i) {
    if (buses[i].shared->holds_time) shim_sync(&buses[i], SHIM_NESTED);
  }
  pthread_atfork(NULL, NULL, after_fork);
  errno = saved_errno;
}

struct Bus* shim_buses(void) {
  start();
  return buses;
}

static bool stat_of(int fd, struct stat* status) {
  const int saved_errno = errno;
  const bool known = fstat(fd, status) == 0;
  errno = saved_errno;
  return known;
}

struct Bus* shim_bus_of(int fd) {
  struct stat status;
  if (buses[0].shared == NULL || !stat_of(fd, &status) || !S_ISCHR(status.st_mode)) return NULL;
  for (struct Bus* bus = buses; bus->shared != NULL; ++bus) {
    if (bus->port->device_number == status.st_rdev) return bus;
  }
  return NULL;
}

static int connect_to(const struct Bus* bus) {
  struct sockaddr_un address = {.sun_family = AF_UNIX};
  snprintf(address.sun_path, sizeof address.sun_path, "%s" SHIM_SOCKET_FILE, bus->folder);
  const int fd = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0);
  if (fd < 0 || connect(fd, (struct sockaddr*)&address, sizeof address) == 0) return fd;
  close_own(fd);
  return -1;
}

// The host may have closed it, and may even have reused its number.
static bool connection_is_ours(void) {
  struct stat status;
  return connection >= 0 && stat_of(connection, &status) && S_ISSOCK(status.st_mode) &&
         status.st_ino == connection_inode;
}

void shim_forget_connection(void) {
  if (connection_is_ours()) close_own(connection);
  connection = -1;
}

static int kept_connection(void) {
  if (connection_is_ours()) return connection;
  connection = connect_to(buses);
  // Out of the way of the low numbers, which the host expects to be its own.
  const int high = fcntl(connection, F_DUPFD_CLOEXEC, HIGH_DESCRIPTOR);
  if (high >= 0) {
    close_own(connection);
    connection = high;
  }
  struct stat status;
  if (stat_of(connection, &status)) connection_inode = status.st_ino;
  return connection;
}

static bool send_request(int fd, struct ShimRequest* request) {
  request->sequence = __atomic_add_fetch(&last_sequence, 1, __ATOMIC_RELAXED);
  return syscall(SYS_sendto, fd, request, sizeof *request, MSG_NOSIGNAL, NULL, 0) == sizeof *request;
}

// Passes over the late answer to a wait that was cut short.
static bool receive_reply(int fd, uint32_t sequence, struct ShimReply* reply, int flags) {
  while (syscall(SYS_recvfrom, fd, reply, sizeof *reply, flags, NULL, NULL) == sizeof *reply) {
    if (reply->sequence == sequence) return true;
  }
  return false;
}

struct ShimReply shim_sync(struct Bus* bus, enum ShimVerb verb) {
  const int saved_errno = errno;
  sigset_t all;
  sigset_t before;
  sigfillset(&all);
  pthread_sigmask(SIG_SETMASK, &all, &before);
  const bool held = verb < SHIM_THREADS && shim_holds_time();
  const int fd = held ? kept_connection() : connect_to(bus);
  struct ShimRequest request = {
      .verb = verb, .port = (uint32_t)(bus->port - bus->shared->ports), .now = held ? shim_now() : 0};
  struct ShimReply reply = {0};
  if (!send_request(fd, &request) || !receive_reply(fd, request.sequence, &reply, 0))
    reply = (struct ShimReply){0};
  if (!held) close_own(fd);
  pthread_sigmask(SIG_SETMASK, &before, NULL);
  errno = saved_errno;
  return reply;
}

bool shim_sleep_on_bus(struct ShimRequest request, const struct pollfd* fds, nfds_t count,
                       const sigset_t* mask) {
  struct pollfd watched[count + 1];
  for (nfds_t i = 0; i < count; ++i) watched[i] = fds[i];
  const int fd = kept_connection();
  watched[count] = (struct pollfd){fd, POLLIN, 0};
  if (!send_request(fd, &request)) {
    // With servosim gone, only real time is left.
    buses->shared->holds_time = 0;
    return true;
  }
  const bool interrupted = REAL(ppoll)(watched, count + 1, NULL, mask) < 0;
  struct ShimReply reply;
  if (!receive_reply(fd, request.sequence, &reply, MSG_DONTWAIT)) shim_sync(buses, SHIM_SYNC);
  return !interrupted;
}

// Also for a wrapper script that sets ASAN_OPTIONS afresh.
HOOK const char* __asan_default_options(void) { return "verify_asan_link_order=0"; }
