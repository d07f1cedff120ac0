/* A small Futaba driver in C, and the few lines that put it under libFuzzer.
 * With PLANTED_OVERRUN it believes the Length of a reply, as many drivers do. */
#include "servosim_fuzz.h"

enum { HEAD = 7, LONGEST_DATA = 18, TIMEOUT_US = 20000 };

static uint8_t checksum(const uint8_t* packet, size_t size) {
  uint8_t sum = 0;
  for (size_t i = 2; i < size; ++i) sum ^= packet[i];
  return sum;
}

static int read_word(servosim_port* port, uint8_t id, uint8_t address, int16_t* value) {
  uint8_t request[] = {0xFA, 0xAF, id, 0x0F, address, 2, 0, 0};
  request[HEAD] = checksum(request, HEAD);
  servosim_discard_input(port);
  servosim_write(port, request, sizeof request);

  uint8_t reply[HEAD + LONGEST_DATA + 1];
  if (servosim_read(port, reply, HEAD, TIMEOUT_US) < HEAD || reply[0] != 0xFD || reply[1] != 0xDF) return -1;
  const size_t rest = reply[5] + 1U;
#ifndef PLANTED_OVERRUN
  if (rest > LONGEST_DATA + 1) return -1;
#endif
  if (servosim_read(port, reply + HEAD, rest, TIMEOUT_US) < rest || checksum(reply, HEAD + rest) != 0)
    return -1;
  if (reply[2] != id || reply[4] != address || reply[5] != 2) return -1;
  *value = (int16_t)(reply[HEAD] | reply[HEAD + 1] << 8);
  return 0;
}

const char* const servosim_fuzz_devices = "rs405cb:1-2";

void servosim_fuzz_driver(servosim_port* port) {
  while (servosim_more(port)) {
    int16_t value = 0;
    read_word(port, (uint8_t)servosim_choose(port, 1, 3), (uint8_t)servosim_choose(port, 42, 52), &value);
  }
}
