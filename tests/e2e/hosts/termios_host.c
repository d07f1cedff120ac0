#include <fcntl.h>
#include <poll.h>
#include <termios.h>
#include <unistd.h>

#include "host.h"

int main(int argc, char** argv) {
  require(argc == 6, "usage");
  struct Job job = read_job(argv);
  const int fd = open(job.port, O_RDWR | O_NOCTTY);
  require(fd >= 0, "open");
  struct termios settings = {.c_cflag = CS8 | CLOCAL | CREAD | (job.even_parity ? PARENB : 0)};
  settings.c_cc[VTIME] = REPLY_PATIENCE_MS / 100;
  cfsetspeed(&settings, B115200);
  require(tcsetattr(fd, TCSANOW, &settings) == 0, "tcsetattr");
  require(write(fd, job.request, job.request_size) > 0 && tcdrain(fd) == 0, "write");
  for (size_t heard = 0; heard < job.reply_size;) {
    const ssize_t count = read(fd, job.reply + heard, job.reply_size - heard);
    require(count > 0, "read");
    heard += (size_t)count;
  }
  const double since = now_ms();
  struct pollfd more = {fd, POLLIN, 0};
  require(poll(&more, 1, job.wait_ms) == 0, "poll");
  return report(&job, since);
}
