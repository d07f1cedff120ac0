// The baseline: a pseudo-terminal that answers every 8 bytes with 10, and does nothing else.
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <termios.h>
#include <unistd.h>

int main(void) {
  const int master = posix_openpt(O_RDWR | O_NOCTTY);
  if (master < 0 || unlockpt(master) != 0) return 1;
  struct termios raw;
  tcgetattr(master, &raw);
  cfmakeraw(&raw);
  tcsetattr(master, TCSANOW, &raw);
  // Held open, or the master would hang up before its host comes.
  if (open(ptsname(master), O_RDWR | O_NOCTTY) < 0) return 1;
  printf("{\"port\":\"%s\"}\n", ptsname(master));
  fflush(stdout);

  const unsigned char reply[10] = {0xFD, 0xDF};
  unsigned char request[64];
  for (ssize_t held = 0, count = 0; (count = read(master, request, sizeof request)) > 0;) {
    for (held += count; held >= 8; held -= 8) {
      if (write(master, reply, sizeof reply) < 0) return 1;
    }
  }
  return 0;
}
