#pragma once

#include <cstddef>
#include <cstdint>
#include <cstring>

#include "WString.h"

class Print;

class Printable {
 public:
  virtual ~Printable() = default;
  virtual size_t printTo(Print& output) const = 0;
};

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

  size_t print(const String& text) { return write(text.c_str(), text.length()); }
  size_t print(const Printable& printable) { return printable.printTo(*this); }
  size_t print(char letter) { return write(static_cast<uint8_t>(letter)); }
  size_t print(double number, int decimals = 2) { return print(String(number, decimals)); }
  template <typename Whole, std::enable_if_t<std::is_integral_v<Whole> || std::is_enum_v<Whole>, int> = 0>
  size_t print(Whole number, int base = DEC) {
    String digits(+number, base);
    digits.toUpperCase();
    return print(digits);
  }
  size_t println() { return write("\r\n"); }
  template <typename... Arguments>
  size_t println(const Arguments&... arguments) {
    const size_t count = print(arguments...);
    return count + println();
  }
  size_t printf(const char* format, ...) __attribute__((format(printf, 2, 3)));

  int getWriteError() const { return write_error_; }
  void clearWriteError() { write_error_ = 0; }

 protected:
  void setWriteError(int error = 1) { write_error_ = error; }

 private:
  int write_error_ = 0;
};
