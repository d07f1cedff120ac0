/* Coverage-guided fuzzing of a C or C++ servo driver, in one process and in simulated time.
 *
 * Define the two things below, and route the driver's reads, writes and sleeps to the functions after them.
 * libFuzzer's input then decides what the driver is asked to do, and what happens on the bus. */
#pragma once

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct servosim_port servosim_port;

/* Yours: the devices, separated by spaces, such as "rs405cb:1-2". */
extern const char* const servosim_fuzz_devices;

/* Yours: sets the driver up afresh, and calls it for as long as servosim_more says so. */
void servosim_fuzz_driver(servosim_port* port);

/* Whether the input asks for another call. Between calls, it may change the world and arm faults. */
int servosim_more(servosim_port* port);
/* A number from `low` to `high`, both included, as the input decides. */
int32_t servosim_choose(servosim_port* port, int32_t low, int32_t high);

/* The serial port. A call that takes over a minute of simulated time is reported as a hang. */
void servosim_write(servosim_port* port, const uint8_t* bytes, size_t size);
/* Returns when `size` bytes have come, or after the time-out, with their count. Asking for more than the
 * buffer holds is an overrun, however few come. */
size_t servosim_read(servosim_port* port, uint8_t* bytes, size_t size, uint32_t timeout_us);
size_t servosim_available(servosim_port* port);
void servosim_discard_input(servosim_port* port);
void servosim_sleep(servosim_port* port, uint32_t microseconds);
uint64_t servosim_microseconds(servosim_port* port);

#ifdef __cplusplus
}
#endif
