/* Loops of three and of four clock cycles. */
#pragma once

#include "../Arduino.h"

#define _delay_loop_1(count) delayMicroseconds((count)*3 / (F_CPU / 1000000))
#define _delay_loop_2(count) delayMicroseconds((count)*4 / (F_CPU / 1000000))
