// Starts a server, reads a position from it COUNT times, and prints the times in seconds as JSON: from the
// start to the first reply, and of each later round trip. Usage: pty_host COUNT HIGHEST_ID SERVER...
#include <fcntl.h>
#include <signal.h>
#include <spawn.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/wait.h>
#include <termios.h>
#include <time.h>
#include <unistd.h>

static double seconds(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec + (double)now.tv_nsec * 1e-9;
}

static void require(int holds, const char* what) {
  if (holds) return;
  perror(what);
  exit(1);
}

static int open_announced_port(int announcements) {
  char line[512] = "";
  require(read(announcements, line, sizeof line - 1) > 0 && strstr(line, "/dev/pts/") != NULL,
          "hear of the port");
  const int port = open(strtok(strstr(line, "/dev/pts/"), "\""), O_RDWR | O_NOCTTY);
  struct termios raw = {.c_cflag = CS8 | CLOCAL | CREAD, .c_cc[VMIN] = 1};
  cfsetspeed(&raw, B115200);
  require(tcsetattr(port, TCSANOW, &raw) == 0, "set up the port");
  return port;
}

static void exchange(int port, unsigned char id) {
  const unsigned char request[] = {0xFA, 0xAF, id, 0x0F, 0x2A, 0x02, 0x00, id ^ 0x27};
  unsigned char reply[10];
  require(write(port, request, sizeof request) == sizeof request, "write");
  for (ssize_t held = 0, count = 0; held < (ssize_t)sizeof reply; held += count)
    require((count = read(port, reply + held, sizeof reply - held)) > 0, "read");
  require(reply[0] == 0xFD, "get a reply");
}

int main(int argc, char** argv) {
  int ends[2];
  require(argc > 3 && pipe2(ends, O_CLOEXEC) == 0, "start");
  const int count = atoi(argv[1]);
  const int highest_id = atoi(argv[2]);
  posix_spawn_file_actions_t actions;
  posix_spawn_file_actions_init(&actions);
  posix_spawn_file_actions_adddup2(&actions, ends[1], STDOUT_FILENO);

  pid_t server = 0;
  const double started = seconds();
  require(posix_spawn(&server, argv[3], &actions, NULL, argv + 3, environ) == 0, argv[3]);
  close(ends[1]);
  const int port = open_announced_port(ends[0]);
  exchange(port, 1);

  double* times = calloc(count + 1, sizeof *times);
  for (int turn = 0; turn <= count; ++turn) {
    if (turn > 0) exchange(port, 1 + turn % highest_id);
    times[turn] = seconds();
  }
  printf("{\"first_reply\":%.7f,\"round_trips\":[", times[0] - started);
  for (int turn = 1; turn <= count; ++turn)
    printf("%s%.7f", turn > 1 ? "," : "", times[turn] - times[turn - 1]);
  puts("]}");
  free(times);
  kill(server, SIGTERM);
  return waitpid(server, NULL, 0) == server ? 0 : 1;
}
