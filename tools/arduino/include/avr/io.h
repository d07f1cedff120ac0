/* What AVR libraries name in code that a sketch may never use. The port registers are only declared, so a
   sketch that does use them fails to link, and does not silently move no pin. */
#pragma once

#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

extern volatile uint8_t SREG;
static inline void cli(void) {}
static inline void sei(void) {}

uint8_t digitalPinToPort(uint8_t pin);
uint8_t digitalPinToBitMask(uint8_t pin);
volatile uint8_t* portOutputRegister(uint8_t port);
volatile uint8_t* portInputRegister(uint8_t port);
volatile uint8_t* portModeRegister(uint8_t port);
volatile uint8_t* digitalPinToPCICR(uint8_t pin);
volatile uint8_t* digitalPinToPCMSK(uint8_t pin);
uint8_t digitalPinToPCICRbit(uint8_t pin);
uint8_t digitalPinToPCMSKbit(uint8_t pin);

#ifdef __cplusplus
}
#endif
