/* A desktop has one address space, so program memory is ordinary memory. */
#pragma once

#include <stdint.h>
#include <string.h>

#define PROGMEM
#define PGM_P const char*
#define PSTR(text) (text)
#define pgm_read_byte(address) (*(const uint8_t*)(address))
#define pgm_read_word(address) (*(const uint16_t*)(address))
#define pgm_read_dword(address) (*(const uint32_t*)(address))
#define pgm_read_float(address) (*(const float*)(address))
#define pgm_read_byte_near pgm_read_byte
#define pgm_read_word_near pgm_read_word
#define sprintf_P sprintf
#define snprintf_P snprintf
#define memcpy_P memcpy
#define strcpy_P strcpy
#define strcmp_P strcmp
#define strlen_P strlen
