#include <libserialport.h>

#include "host.h"

int main(int argc, char** argv) {
  require(argc == 6, "usage");
  struct Job job = read_job(argv);
  struct sp_port* port = NULL;
  require(sp_get_port_by_name(job.port, &port) == SP_OK, "find");
  require(sp_open(port, SP_MODE_READ_WRITE) == SP_OK, "open");
  require(sp_set_baudrate(port, 115200) == SP_OK && sp_set_bits(port, 8) == SP_OK &&
              sp_set_parity(port, job.even_parity ? SP_PARITY_EVEN : SP_PARITY_NONE) == SP_OK &&
              sp_set_flowcontrol(port, SP_FLOWCONTROL_NONE) == SP_OK,
          "configure");
  require(sp_blocking_write(port, job.request, job.request_size, 1000) > 0 && sp_drain(port) == SP_OK,
          "write");
  require(sp_blocking_read(port, job.reply, job.reply_size, REPLY_PATIENCE_MS) == (int)job.reply_size,
          "read");
  const double since = now_ms();
  char more = 0;
  require(sp_blocking_read(port, &more, 1, (unsigned)job.wait_ms) == 0, "wait");
  return report(&job, since);
}
