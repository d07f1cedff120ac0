/* Arduino's core on the desktop, in simulated time, with one serial port wired to virtual servos. */
#pragma once

#include <ctype.h>
#include <math.h>
#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "avr/io.h"
#include "avr/pgmspace.h"
#include "binary.h"

typedef uint8_t byte;
typedef bool boolean;
typedef uint16_t word;

#define LOW 0
#define HIGH 1
#define INPUT 0
#define OUTPUT 1
#define INPUT_PULLUP 2
#define INPUT_PULLDOWN 3
#define CHANGE 1
#define FALLING 2
#define RISING 3
#define IRAM_ATTR
#define LSBFIRST 0
#define MSBFIRST 1
#define LED_BUILTIN 13
enum { A0 = 54, A1, A2, A3, A4, A5, A6, A7, A8, A9, A10, A11, A12, A13, A14, A15 };
#define F_CPU 16000000UL

#define PI 3.1415926535897932384626433832795
#define HALF_PI (PI / 2)
#define TWO_PI (PI * 2)
#define DEG_TO_RAD (PI / 180)
#define RAD_TO_DEG (180 / PI)

#define radians(angle) ((angle)*DEG_TO_RAD)
#define degrees(angle) ((angle)*RAD_TO_DEG)
#define sq(x) ((x) * (x))
#define constrain(value, low, high) ((value) < (low) ? (low) : (value) > (high) ? (high) : (value))
#define lowByte(value) ((uint8_t)((value)&0xFF))
#define highByte(value) ((uint8_t)((value) >> 8))
#define bit(number) (1UL << (number))
#define _BV(number) (1 << (number))
#define bitRead(value, number) (((value) >> (number)) & 1)
#define bitSet(value, number) ((value) |= bit(number))
#define bitClear(value, number) ((value) &= ~bit(number))
#define bitToggle(value, number) ((value) ^= bit(number))
#define bitWrite(value, number, set) ((set) ? bitSet(value, number) : bitClear(value, number))
#define interrupts() ((void)0)
#define noInterrupts() ((void)0)
#define digitalPinToInterrupt(pin) (pin)

#ifdef __cplusplus
extern "C" {
#endif

unsigned long millis(void);
unsigned long micros(void);
void delay(unsigned long milliseconds);
void delayMicroseconds(unsigned int microseconds);
void yield(void);

void pinMode(uint8_t pin, uint8_t mode);
void digitalWrite(uint8_t pin, uint8_t level);
int digitalRead(uint8_t pin);
int analogRead(uint8_t pin);
void analogWrite(uint8_t pin, int value);
void shiftOut(uint8_t data_pin, uint8_t clock_pin, uint8_t order, uint8_t value);
/* The function is called when a test changes the pin by set_input. */
void attachInterrupt(uint8_t pin, void (*function)(void), int mode);
void detachInterrupt(uint8_t pin);
#define analogReference(kind) ((void)0)
#define analogReadResolution(bits) ((void)0)

char* dtostrf(double number, signed char width, unsigned char decimals, char* buffer);
char* ltoa(long number, char* buffer, int base);
#define itoa ltoa
#define utoa ltoa
#define ultoa ltoa
#define isDigit(letter) (isdigit(letter) != 0)
#define isHexadecimalDigit(letter) (isxdigit(letter) != 0)
#define isAlpha(letter) (isalpha(letter) != 0)
#define isAlphaNumeric(letter) (isalnum(letter) != 0)
#define isUpperCase(letter) (isupper(letter) != 0)
#define isLowerCase(letter) (islower(letter) != 0)
#define isWhitespace(letter) (isblank(letter) != 0)
#define isPunct(letter) (ispunct(letter) != 0)
#define isControl(letter) (iscntrl(letter) != 0)
#define isGraph(letter) (isgraph(letter) != 0)
#define isAscii(letter) (((letter) & ~0x7F) == 0)
#define isSpace(letter) (isspace(letter) != 0)
#define isPrintable(letter) (isprint(letter) != 0)

void setup(void);
void loop(void);

#ifdef __cplusplus
}

#include <chrono>
#include <cmath>
#include <type_traits>

#include "HardwareSerial.h"

/* Functions and not macros, so that the standard headers can be included after this one. */
template <typename One, typename Other>
constexpr std::common_type_t<One, Other> min(One one, Other other) {
  return other < one ? other : one;
}
template <typename One, typename Other>
constexpr std::common_type_t<One, Other> max(One one, Other other) {
  return one < other ? other : one;
}

inline unsigned abs(unsigned value) { return value; }
inline unsigned long abs(unsigned long value) { return value; }
/* On a board it gives a long. <chrono> has a round of its own, and so comes first. */
#define round(value) lround(value)

inline long map(long value, long from_low, long from_high, long to_low, long to_high) {
  return (value - from_low) * (to_high - to_low) / (from_high - from_low) + to_low;
}
inline word makeWord(uint16_t value) { return value; }
inline word makeWord(byte high, byte low) { return static_cast<word>(high << 8 | low); }
#define word(...) makeWord(__VA_ARGS__)

/* Nothing can be heard. */
inline void tone(uint8_t /*pin*/, unsigned /*hertz*/, unsigned long /*milliseconds*/ = 0) { yield(); }
inline void noTone(uint8_t /*pin*/) { yield(); }

long random(long below);
long random(long lowest, long below);
void randomSeed(unsigned long seed);
#endif
