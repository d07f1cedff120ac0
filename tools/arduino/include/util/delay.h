#pragma once

#include "../Arduino.h"

#define _delay_ms(milliseconds) delayMicroseconds((unsigned)((milliseconds)*1000))
#define _delay_us(microseconds) delayMicroseconds((unsigned)(microseconds))
