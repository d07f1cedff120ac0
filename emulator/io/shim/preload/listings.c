// Adds the overlay's names to the listings of the machine's own folders.
#include <dirent.h>
#include <fcntl.h>
#include <glob.h>
#include <stdlib.h>
#include <string.h>

#include "shim.h"

enum { MOST_LISTINGS = 64 };

// A listing that has reached the end of the real folder.
struct Listing {
  DIR* real;
  DIR* extra;
  int next_bus;
};

static struct Listing listings[MOST_LISTINGS];
static int listing_count;

static struct Listing* listing_of(DIR* real, bool may_add) {
  for (int i = 0; listing_count > 0 && i < MOST_LISTINGS; ++i) {
    if (LOAD(listings[i].real) == real) return &listings[i];
  }
  for (int i = 0; may_add && i < MOST_LISTINGS; ++i) {
    if (!SWAP(listings[i].real, NULL, real)) continue;
    ADD(listing_count, 1);
    return &listings[i];
  }
  return NULL;
}

static void forget(DIR* real) {
  struct Listing* listing = real == NULL ? NULL : listing_of(real, false);
  if (listing == NULL) return;
  if (listing->extra != NULL) REAL(closedir)(listing->extra);
  listing->extra = NULL;
  listing->next_bus = 0;
  STORE(listing->real, NULL);
  ADD(listing_count, -1);
}

// The same folder in the overlay of the next rig that has it.
static struct Listing* open_extra(DIR* real, int first_bus) {
  struct stat status = {0};
  struct Bus* const buses = shim_buses();
  for (struct Bus* bus = buses; bus->rig != NULL; ++bus) {
    if (bus < buses + first_bus || bus->port != bus->rig->shared->ports ||
        bus->rig->shared->merged_count == 0)
      continue;
    const struct ShimFolder* folder =
        shim_stat(dirfd(real), &status) ? shim_merged_folder(bus->rig, &status) : NULL;
    struct Listing* listing = folder == NULL ? NULL : listing_of(real, true);
    struct Path path;
    if (listing == NULL || !shim_overlay_path(bus->rig, folder->path, &path)) continue;
    shim_touch_port(bus);
    listing->extra = REAL(opendir)(path.text);
    listing->next_bus = (int)(bus - buses) + 1;
    return listing;
  }
  return NULL;
}

static struct dirent64* next_extra(DIR* real) {
  struct Listing* listing = listing_of(real, false);
  if (listing == NULL) listing = open_extra(real, 0);
  while (listing != NULL) {
    for (struct dirent64* entry = NULL;
         listing->extra != NULL && (entry = REAL(readdir64)(listing->extra)) != NULL;) {
      struct stat status;
      if (REAL(fstatat)(dirfd(real), entry->d_name, &status, AT_SYMLINK_NOFOLLOW) == 0) continue;
      if (shim_bus_named(dirfd(real), entry->d_name) != NULL) entry->d_type = DT_CHR;
      return entry;
    }
    if (listing->extra != NULL) REAL(closedir)(listing->extra);
    listing->extra = NULL;
    listing = open_extra(real, listing->next_bus);
  }
  return NULL;
}

HOOK struct dirent64* readdir64(DIR* folder) {
  struct dirent64* entry = REAL(readdir64)(folder);
  if (entry != NULL) return entry;
  const int saved_errno = errno;
  entry = next_extra(folder);
  errno = saved_errno;
  return entry;
}

#pragma GCC diagnostic ignored "-Wdeprecated-declarations"
HOOK int readdir64_r(DIR* restrict folder, struct dirent64* restrict entry,
                     struct dirent64** restrict result) {
  const int error = REAL(readdir64_r)(folder, entry, result);
  const struct dirent64* extra = error == 0 && *result == NULL ? next_extra(folder) : NULL;
  if (extra != NULL)
    *result = memcpy(entry, extra, offsetof(struct dirent64, d_name) + strlen(extra->d_name) + 1);
  return error;
}

HOOK int closedir(DIR* folder) {
  forget(folder);
  return REAL(closedir)(folder);
}

HOOK void rewinddir(DIR* folder) {
  forget(folder);
  REAL(rewinddir)(folder);
}

// libc's own scandir and glob do not pass through any hook.

static int compare_entries(const void* one, const void* other, void* compare) {
  typedef int (*Compare)(const struct dirent64**, const struct dirent64**);
  return (*(Compare*)compare)((const struct dirent64**)one, (const struct dirent64**)other);
}

HOOK int scandir64(const char* restrict path, struct dirent64*** restrict list,
                   int (*is_wanted)(const struct dirent64*),
                   int (*compare)(const struct dirent64**, const struct dirent64**)) {
  struct Path buffer;
  path = shim_redirect(AT_FDCWD, path, &buffer);
  int count = REAL(scandir64)(path, list, is_wanted, compare);
  const int saved_errno = errno;
  struct stat status;
  bool is_merged = false;
  if (count >= 0 && shim_buses()->rig != NULL && REAL(fstatat)(AT_FDCWD, path, &status, 0) == 0) {
    for (const struct Bus* bus = shim_buses(); bus->rig != NULL; ++bus)
      is_merged |= shim_merged_folder(bus->rig, &status) != NULL;
  }
  DIR* folder = is_merged ? REAL(opendir)(path) : NULL;
  for (const struct dirent64* entry = NULL; folder != NULL && (entry = next_extra(folder)) != NULL;) {
    if (is_wanted != NULL && is_wanted(entry) == 0) continue;
    struct dirent64** longer = realloc(*list, (count + 1) * sizeof(void*));
    if (longer != NULL) *list = longer;
    if (longer == NULL || (longer[count] = malloc(entry->d_reclen)) == NULL) break;
    memcpy(longer[count++], entry, entry->d_reclen);
    if (compare != NULL) qsort_r(longer, count, sizeof(void*), compare_entries, &compare);
  }
  if (folder != NULL) closedir(folder);
  errno = saved_errno;
  return count;
}

static void* open_folder(const char* path) { return opendir(path); }
static struct dirent64* read_folder(void* folder) { return readdir64(folder); }
static void close_folder(void* folder) { closedir(folder); }

HOOK int glob64(const char* restrict pattern, int flags, int (*on_error)(const char*, int),
                glob64_t* restrict found) {
  const bool takes_ours = (flags & GLOB_ALTDIRFUNC) == 0 && shim_buses()->rig != NULL;
  if (takes_ours) {
    found->gl_opendir = open_folder;
    found->gl_readdir = read_folder;
    found->gl_closedir = close_folder;
    found->gl_stat = stat64;
    found->gl_lstat = lstat64;
  }
  return REAL_VERSION(glob64, "GLIBC_2.27")(pattern, takes_ours ? flags | GLOB_ALTDIRFUNC : flags, on_error,
                                            found);
}

// With 64-bit pointers, the two forms of each are the same.
#if __SIZEOF_POINTER__ == 8
HOOK struct dirent* readdir(DIR* folder) { return (struct dirent*)readdir64(folder); }

HOOK int readdir_r(DIR* restrict folder, struct dirent* restrict entry, struct dirent** restrict result) {
  return readdir64_r(folder, (void*)entry, (void*)result);
}

HOOK int scandir(const char* restrict path, struct dirent*** restrict list,
                 int (*is_wanted)(const struct dirent*),
                 int (*compare)(const struct dirent**, const struct dirent**)) {
  return scandir64(path, (void*)list, (void*)is_wanted, (void*)compare);
}

HOOK int glob(const char* restrict pattern, int flags, int (*on_error)(const char*, int),
              glob_t* restrict found) {
  return glob64(pattern, flags, on_error, (glob64_t*)found);
}
#endif
