#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "WString.h"

class Print {
 public:
  virtual ~Print() = default;

  virtual size_t write(uint8_t value) = 0;
  virtual size_t write(const uint8_t* bytes, size_t size);
  size_t write(const char* bytes, size_t size) {
    return write(reinterpret_cast<const uint8_t*>(bytes), size);
  }
  size_t write(const char* text) { return text == nullptr ? 0 : write(text, std::strlen(text)); }
  virtual int availableForWrite() { return 0; }
  virtual void flush() {}

  /// A value, and for a number its base or its decimals.
  template <typename... Arguments>
  size_t print(const Arguments&... arguments) {
    const String text(arguments...);
    return write(text.c_str(), text.length());
  }
  template <typename... Arguments>
  size_t println(const Arguments&... arguments) {
    const size_t count = print(arguments...);
    return count + write("\r\n");
  }
  size_t printf(const char* format, ...) __attribute__((format(printf, 2, 3)));
};
