// Opens, stats and lists ordinary files, and prints the seconds that it took. Usage: file_walk FOLDER TURNS
#include <dirent.h>
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <time.h>
#include <unistd.h>

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec / 1e9;
}

int main(int argc, char** argv) {
  if (argc != 3) return 2;
  const double start = seconds();
  for (int turn = atoi(argv[2]); turn > 0; --turn) {
    DIR* folder = opendir(argv[1]);
    if (folder == NULL) return 1;
    for (const struct dirent* entry = NULL; (entry = readdir(folder)) != NULL;) {
      char path[1024];
      struct stat status;
      snprintf(path, sizeof path, "%s/%s", argv[1], entry->d_name);
      const int fd = open(path, O_RDONLY);
      if (fd < 0 || stat(path, &status) != 0 || close(fd) != 0) return 1;
    }
    closedir(folder);
  }
  printf("%f\n", seconds() - start);
}
