// Notes the programs that the host starts, so that servosim can name one that the shim does not reach.
#include <spawn.h>
#include <stdio.h>
#include <string.h>

#include "shim.h"

static bool has_variable(char* const* environment, const char* start, const char* part) {
  for (; environment != NULL && *environment != NULL; ++environment) {
    if (strncmp(*environment, start, strlen(start)) == 0 && strstr(*environment, part) != NULL) return true;
  }
  return false;
}

static void note_program(const char* volatile path, char* const* environment) {
  const int saved_errno = errno;
  for (const struct Bus* bus = shim_buses(); path != NULL && bus->rig != NULL; ++bus) {
    struct ShimShared* shared = bus->rig->shared;
    if (bus->port != shared->ports || shared->merged_count == 0) continue;
    struct ShimProgram* program = &shared->programs[(ADD(shared->program_count, 1) - 1) % SHIM_MOST_PROGRAMS];
    program->loses_shim = !has_variable(environment, "LD_PRELOAD=", "servosim-shim") ||
                          !has_variable(environment, SHIM_FOLDERS_VARIABLE "=", bus->rig->folder);
    const bool is_relative =
        path[0] != '/' && strchr(path, '/') != NULL && RAW(getcwd, program->path, sizeof program->path) > 0;
    const size_t length = is_relative ? strlen(program->path) : 0;
    snprintf(program->path + length, sizeof program->path - length, "%s%s", is_relative ? "/" : "", path);
  }
  errno = saved_errno;
}

// After vfork, a look-up of the real function would not be safe.
#define PROGRAM_HOOK(name, version, parameters, environment, ...)                    \
  static __typeof__(name)* real_##name(void) { return REAL_VERSION(name, version); } \
  __attribute__((constructor)) static void find_##name(void) { real_##name(); }      \
  HOOK int name parameters {                                                         \
    note_program(path, environment);                                                 \
    return real_##name()(__VA_ARGS__);                                               \
  }

#define SPAWN_PARAMETERS                                                                               \
  (pid_t* restrict pid, const char* restrict path, const posix_spawn_file_actions_t* restrict actions, \
   const posix_spawnattr_t* restrict attributes, char* const words[restrict],                          \
   char* const environment[restrict])

// clang-format off
PROGRAM_HOOK(execv,   NULL, (const char* path, char* const words[]), environ, path, words)
PROGRAM_HOOK(execvp,  NULL, (const char* path, char* const words[]), environ, path, words)
PROGRAM_HOOK(execve,  NULL, (const char* path, char* const words[], char* const environment[]), environment, path, words, environment)
PROGRAM_HOOK(execvpe, NULL, (const char* path, char* const words[], char* const environment[]), environment, path, words, environment)
PROGRAM_HOOK(posix_spawn,  "GLIBC_2.15", SPAWN_PARAMETERS, environment, pid, path, actions, attributes, words, environment)
PROGRAM_HOOK(posix_spawnp, "GLIBC_2.15", SPAWN_PARAMETERS, environment, pid, path, actions, attributes, words, environment)
// clang-format on
