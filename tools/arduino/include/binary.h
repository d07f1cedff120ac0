/* The constants B0 to B11111111, with any number of leading zeros. Each level adds a digit. */
#pragma once

#define SERVOSIM_B8(name, value) name##0 = 2 * (value), name##1 = 2 * (value) + 1,
#define SERVOSIM_B7(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B8(name##0, 2 * (value)) SERVOSIM_B8(name##1, 2 * (value) + 1)
#define SERVOSIM_B6(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B7(name##0, 2 * (value)) SERVOSIM_B7(name##1, 2 * (value) + 1)
#define SERVOSIM_B5(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B6(name##0, 2 * (value)) SERVOSIM_B6(name##1, 2 * (value) + 1)
#define SERVOSIM_B4(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B5(name##0, 2 * (value)) SERVOSIM_B5(name##1, 2 * (value) + 1)
#define SERVOSIM_B3(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B4(name##0, 2 * (value)) SERVOSIM_B4(name##1, 2 * (value) + 1)
#define SERVOSIM_B2(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B3(name##0, 2 * (value)) SERVOSIM_B3(name##1, 2 * (value) + 1)
#define SERVOSIM_B1(name, value) \
  SERVOSIM_B8(name, value) SERVOSIM_B2(name##0, 2 * (value)) SERVOSIM_B2(name##1, 2 * (value) + 1)

enum { SERVOSIM_B1(B, 0) };
