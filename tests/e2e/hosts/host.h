// Every host is run as: HOST PORT PARITY REQUEST_HEX REPLY_LENGTH WAIT_MS
// It prints what it heard, then waits in vain for one more byte, and prints for how many milliseconds.
#pragma once

#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { REPLY_PATIENCE_MS = 25000 };

struct Job {
  const char* port;
  int even_parity;
  unsigned char request[128];
  size_t request_size;
  unsigned char reply[128];
  size_t reply_size;
  int wait_ms;
};

static inline struct Job read_job(char** argv) {
  struct Job job = {argv[1], argv[2][0] == 'E',     {0},          strlen(argv[3]) / 2,
                    {0},     (size_t)atoi(argv[4]), atoi(argv[5])};
  for (size_t i = 0; i < job.request_size; ++i) sscanf(argv[3] + 2 * i, "%2hhx", &job.request[i]);
  return job;
}

static inline void require(int condition, const char* what) {
  if (condition) return;
  perror(what);
  exit(1);
}

static inline double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return (double)now.tv_sec * 1e3 + (double)now.tv_nsec / 1e6;
}

static inline int report(const struct Job* job, double waiting_since) {
  for (size_t i = 0; i < job->reply_size; ++i) printf("%02x", job->reply[i]);
  printf(" %.1f\n", now_ms() - waiting_since);
  return 0;
}
