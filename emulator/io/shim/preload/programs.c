// Notes the programs that the host starts, so that servosim can name one that the shim does not reach,
// and can keep it away from a real device.
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <stdarg.h>
#include "shim.h"

static bool has_variable(char* const* environment, const char* start, const char* part) {
  for (; environment != NULL && *environment != NULL; ++environment) {
    if (strncmp(*environment, start, strlen(start)) == 0 && strstr(*environment, part) != NULL) return true;
  }
  return false;
}

static bool may_start(const char* volatile path, char* const* environment) {
  const int saved_errno = errno;
  for (struct Bus* bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    struct ShimShared* shared = bus->rig->shared;
    if (bus->port != shared->ports || (shared->merged_count == 0 && !shared->hides_real_device)) continue;
    const int32_t place = (int32_t)((ADD(shared->program_count, 1) - 1) % SHIM_MOST_PROGRAMS);
    struct ShimProgram* program = &shared->programs[place];
    program->loses_shim = !has_variable(environment, "LD_PRELOAD=", "servosim-shim") ||
                          !has_variable(environment, SHIM_FOLDERS_VARIABLE "=", bus->rig->folder);
    const bool is_relative =
        path[0] != '/' && strchr(path, '/') != NULL && RAW(getcwd, program->path, sizeof program->path) > 0;
    const size_t length = is_relative ? strlen(program->path) : 0;
    snprintf(program->path + length, sizeof program->path - length, "%s%s", is_relative ? "/" : "", path);
    if (!shared->hides_real_device || !shim_ask(bus, SHIM_STARTS_PROGRAM, place, 0).is_refused) continue;
    errno = EPERM;
    return false;
  }
  errno = saved_errno;
  return true;
}

// After vfork, a look-up of the real function would not be safe.
#define PROGRAM_HOOK(name, version, refusal, parameters, environment, ...)           \
  static __typeof__(name)* real_##name(void) { return REAL_VERSION(name, version); } \
  __attribute__((constructor)) static void find_##name(void) { real_##name(); }      \
  HOOK int name parameters { return may_start(path, environment) ? real_##name()(__VA_ARGS__) : (refusal); }
#define SPAWN_PARAMETERS                                                                               \
  (pid_t* restrict pid, const char* restrict path, const posix_spawn_file_actions_t* restrict actions, \
   const posix_spawnattr_t* restrict attributes, char* const words[restrict],                          \
   char* const environment[restrict])

// clang-format off
PROGRAM_HOOK(execv,   NULL, -1, (const char* path, char* const words[]), environ, path, words)
PROGRAM_HOOK(execvp,  NULL, -1, (const char* path, char* const words[]), environ, path, words)
PROGRAM_HOOK(execve,  NULL, -1, (const char* path, char* const words[], char* const environment[]), environment, path, words, environment)
PROGRAM_HOOK(execvpe, NULL, -1, (const char* path, char* const words[], char* const environment[]), environment, path, words, environment)
PROGRAM_HOOK(posix_spawn,  "GLIBC_2.15", EPERM, SPAWN_PARAMETERS, environment, pid, path, actions, attributes, words, environment)
PROGRAM_HOOK(posix_spawnp, "GLIBC_2.15", EPERM, SPAWN_PARAMETERS, environment, pid, path, actions, attributes, words, environment)
// clang-format on

// libc's own versions of these go past the hooks above.
#define LIST_HOOK(name, call, has_environment)                                     \
  HOOK int name(const char* path, const char* first, ...) {                        \
    va_list list;                                                                  \
    size_t count = 1;                                                              \
    va_start(list, first);                                                         \
    while (va_arg(list, char*) != NULL) ++count;                                   \
    va_end(list);                                                                  \
    char* words[count + 1];                                                        \
    words[0] = (char*)first;                                                       \
    va_start(list, first);                                                         \
    for (size_t i = 1; i <= count; ++i) words[i] = va_arg(list, char*);            \
    char* const* environment = (has_environment) ? va_arg(list, char**) : environ; \
    va_end(list);                                                                  \
    return call(path, words, environment);                                         \
  }

LIST_HOOK(execl, execve, false)
LIST_HOOK(execle, execve, true)
LIST_HOOK(execlp, execvpe, false)

// These start a shell past the hooks above. A shell that has the shim then checks what it starts.
HOOK int system(const char* command) {
  return command == NULL || may_start("/bin/sh", environ) ? REAL(system)(command) : -1;
}

HOOK FILE* popen(const char* command, const char* mode) {
  return may_start("/bin/sh", environ) ? REAL(popen)(command, mode) : NULL;
}
