#include <dlfcn.h>
#include <fcntl.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <sys/prctl.h>

#include "shim.h"

enum { MOST_RIGS = 16, MOST_BUSES = 2 * SHIM_MOST_PORTS };

static struct Rig rigs[MOST_RIGS];
// Another thread may still be inside a call when a rig is let go, so its memory stays for many turns.
static struct Rig attached_rigs[MOST_RIGS];
static struct Rig* attached;
static struct Bus buses[MOST_BUSES + 1];
static int rig_count;
static int bus_count;
static struct Rig* clock_rig;
static struct Rig* last_clock_rig;
static bool started;

void* shim_find_next(const char* name, const char* version) {
  void* next = version == NULL ? NULL : dlvsym(RTLD_NEXT, name, version);
  return next != NULL ? next : dlsym(RTLD_NEXT, name);
}

bool shim_stat(int fd, struct stat* status) {
  const int saved_errno = errno;
  const bool known = REAL(fstat)(fd, status) == 0;
  errno = saved_errno;
  return known;
}

ssize_t shim_read_file(const char* path, char* text, size_t size) {
  const int saved_errno = errno;
  const long fd = RAW(openat, AT_FDCWD, path, O_RDONLY | O_CLOEXEC);
  const ssize_t count = RAW(read, fd, text, size - 1);
  RAW(close, fd);
  text[count > 0 ? count : 0] = '\0';
  errno = saved_errno;
  return count;
}

static struct ShimShared* map_shared(const char* folder, void* old) {
  char path[FOLDER_SIZE + sizeof SHIM_SHARED_FILE];
  snprintf(path, sizeof path, "%.*s" SHIM_SHARED_FILE, FOLDER_SIZE - 1, folder);
  const int fd = (int)RAW(openat, AT_FDCWD, path, O_RDWR | O_CLOEXEC);
  if (fd < 0) return NULL;
  void* memory = mmap(old, sizeof(struct ShimShared), PROT_READ | PROT_WRITE,
                      old == NULL ? MAP_SHARED : MAP_SHARED | MAP_FIXED, fd, 0);
  RAW(close, fd);
  return memory == MAP_FAILED ? NULL : memory;
}

static bool open_rig(struct Rig* rig, const char* folder, size_t length) {
  struct stat old;
  if (rig->doorbell_inode != 0 && shim_stat(rig->doorbell, &old) && old.st_ino == rig->doorbell_inode)
    RAW(close, rig->doorbell);
  rig->doorbell = -1;
  snprintf(rig->folder, FOLDER_SIZE, "%.*s", (int)length, folder);
  struct ShimShared* shared = map_shared(rig->folder, rig->shared);
  if (shared != NULL) rig->shared = shared;
  return shared != NULL;
}

static void add_buses(struct Rig* rig) {
  ++rig_count;
  for (int i = 0; i < rig->shared->port_count && bus_count < MOST_BUSES; ++i) {
    buses[bus_count].port = &rig->shared->ports[i];
    STORE(buses[bus_count++].rig, rig);
  }
  if (clock_rig == NULL && (rig->shared->holds_time || rig->shared->real_origin != 0))
    clock_rig = last_clock_rig = rig;
}

bool shim_is_own_process(int pid, const struct ShimShared* shared) {
  while (pid > 0 && pid != shared->host_root) {
    char text[256];
    snprintf(text, sizeof text, "/proc/%d/stat", pid);
    shim_read_file(text, text, sizeof text);
    const char* name_end = strrchr(text, ')');
    pid = name_end == NULL ? 0 : (int)strtol(name_end + strlen(") S "), NULL, 10);
  }
  return pid > 0;
}

static bool is_debugged(void) {
  char status[512];
  shim_read_file("/proc/self/status", status, sizeof status);
  const char* tracer = strstr(status, "TracerPid:");
  return tracer != NULL && strtol(tracer + strlen("TracerPid:"), NULL, 10) != 0;
}

// servosim finds and wakes a thread by its number, which means another one in another namespace.
static void check_namespace(void) {
  struct stat own;
  const struct ShimShared* shared = shim_held();
  if (shared != NULL && REAL(fstatat)(AT_FDCWD, "/proc/self/ns/pid", &own, 0) == 0 &&
      own.st_ino != shared->pid_namespace)
    shim_report(SHIM_OUT_OF_SIGHT);
}

static void check_clock_can_be_held(void) {
  for (int i = 0; rig_count > 1 && i < bus_count; ++i) {
    if (buses[i].rig->shared->holds_time) shim_sync(&buses[i], SHIM_NESTED);
  }
  check_namespace();
  if (shim_held() != NULL && !shim_is_own_process(getpid(), shim_held())) shim_report(SHIM_OUT_OF_SIGHT);
  if (shim_held() != NULL && is_debugged()) shim_report(SHIM_DEBUGGED);
  if (clock_rig == NULL) return;
  shim_take_wake_signal();
  // A wait of the program that called exec.
  for (int i = 0; i < clock_rig->shared->thread_count; ++i) {
    if (clock_rig->shared->threads[i].pid == getpid()) STORE(clock_rig->shared->threads[i].state, SHIM_AWAKE);
  }
}

static void after_fork(void) {
  if (getppid() == 0) check_namespace();
}

__attribute__((constructor)) static void start(void) {
  if (started || environ == NULL) return;
  started = true;
  const char* folders = getenv(SHIM_FOLDERS_VARIABLE);
  // servosim itself, as `ctl` or an inner `exec`, lives in real time.
  if (folders == NULL || dlsym(RTLD_DEFAULT, "servosim_takes_no_shim") != NULL) return;
  dlerror();
  const int saved_errno = errno;
  while (*folders != '\0') {
    const size_t length = strcspn(folders, ":");
    if (rig_count < MOST_RIGS && open_rig(&rigs[rig_count], folders, length)) add_buses(&rigs[rig_count]);
    folders += length + (folders[length] == ':');
  }
  check_clock_can_be_held();
  pthread_atfork(NULL, NULL, after_fork);
  errno = saved_errno;
}

struct Bus* shim_buses(void) {
  start();
  return buses;
}

struct Rig* shim_clock_rig(void) {
  start();
  return clock_rig;
}

struct Rig* shim_last_clock_rig(void) {
  return last_clock_rig;
}

struct ShimShared* shim_held(void) {
  const struct Rig* rig = shim_clock_rig();
  return rig != NULL && rig->shared->holds_time ? rig->shared : NULL;
}

struct Bus* shim_bus_with(const struct stat* status) {
  for (struct Bus* bus = shim_buses(); S_ISCHR(status->st_mode) && bus->rig != NULL; ++bus) {
    if (bus->port->device_number == status->st_rdev && bus->port->file_system == status->st_dev) return bus;
  }
  return NULL;
}

struct Bus* shim_bus_of(int fd) {
  struct stat status;
  return bus_count > 0 && shim_stat(fd, &status) ? shim_bus_with(&status) : NULL;
}

// For a process that uses one rig after another, as pytest does. Gives 0, or -1.
HOOK int servosim_attach(const char* folder) {
  static int turn;
  start();
  if (attached != NULL || !open_rig(&attached_rigs[turn], folder, strlen(folder))) return -1;
  attached = &attached_rigs[turn];
  turn = (turn + 1) % MOST_RIGS;
  // Under Yama, servosim could otherwise not see what the threads of its parent wait for.
  prctl(PR_SET_PTRACER, attached->shared->server_pid);
  add_buses(attached);
  check_clock_can_be_held();
  return 0;
}

HOOK void servosim_detach(void) {
  while (bus_count > 0 && buses[bus_count - 1].rig == attached) buses[--bus_count].rig = NULL;
  if (attached == NULL) return;
  if (clock_rig == attached) clock_rig = NULL;
  attached = NULL;
  --rig_count;
}

HOOK double servosim_real_seconds(clockid_t clock) {
  struct timespec time = {0};
  REAL(clock_gettime)(clock, &time);
  return (double)shim_nanoseconds(&time) / (double)second;
}

// Also for a wrapper script that sets ASAN_OPTIONS afresh.
HOOK const char* __asan_default_options(void) { return "verify_asan_link_order=0"; }
