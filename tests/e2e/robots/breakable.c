// The same program as breakable.py.
#define _GNU_SOURCE
#include <fcntl.h>
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <termios.h>
#include <unistd.h>

static const char* flaw = "";

static bool has(const char* name) { return strcmp(flaw, name) == 0; }

static void* heartbeat(void* nothing) {
  while (true) usleep(100000);
  return nothing;
}

static int open_port(const char* path, bool is_ics) {
  const int port = open(has("other-port") ? "/dev/null" : path, O_RDWR | O_NOCTTY);
  struct termios settings = {0};
  cfmakeraw(&settings);
  settings.c_cflag |= CLOCAL | CREAD | (is_ics != has("parity") ? PARENB : 0);
  cfsetspeed(&settings, has("rate") ? B57600 : B115200);
  tcsetattr(port, TCSANOW, &settings);
  return port;
}

static void send_packet(int port, unsigned char* packet, size_t size, bool is_ics) {
  for (size_t i = 2; !is_ics && i + 1 < size; ++i) packet[size - 1] ^= packet[i];
  if (has("checksum")) packet[size - 1] ^= is_ics ? 0x80 : 1;
  tcflush(port, TCIFLUSH);
  if (write(port, packet, size) < 0) exit(2);
}

int main(int count, char** words) {
  const bool is_ics = strcmp(words[1], "ics") == 0;
  if (count > 4) flaw = words[3];
  const int flaw_turn = count > 4 ? atoi(words[4]) : -1;
  if (has("dies-early")) return fputs("no module named robot\n", stderr), 1;
  if (has("does-nothing")) return 0;
  pthread_t other;
  pthread_create(&other, NULL, heartbeat, NULL);
  const int port = open_port(words[2], is_ics);
  const unsigned char servo = has("id") ? 2 : 1;
  for (int turn = 0;; ++turn) {
    if (turn == flaw_turn && has("dies-late")) return 3;
    if (turn == flaw_turn && has("hangs")) pthread_join(other, NULL);
    const int sign = turn / 50 % 2 != 0 ? -1 : 1;
    const int goal = is_ics ? 7500 + 889 * sign : 300 * sign;
    if (is_ics) {
      send_packet(port, (unsigned char[]){0x80 | servo, goal >> 7, goal & 127}, 3, true);
    } else {
      send_packet(port, (unsigned char[]){0xFA, 0xAF, servo, 0, 36, 1, 1, 1, 0}, 9, false);
      send_packet(port, (unsigned char[]){0xFA, 0xAF, servo, 0, 30, 2, 1, goal & 255, goal >> 8 & 255, 0}, 10,
                  false);
    }
    usleep(20000);
  }
}
