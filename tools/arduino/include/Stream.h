#pragma once

#include "Print.h"

class Stream : public Print {
 public:
  virtual int available() = 0;
  virtual int read() = 0;
  virtual int peek() = 0;

  /// How long the functions below wait for each byte.
  void setTimeout(unsigned long milliseconds) { _timeout = milliseconds; }
  unsigned long getTimeout() const { return _timeout; }

  size_t readBytes(char* bytes, size_t size) { return read_until(-1, bytes, size); }
  size_t readBytes(uint8_t* bytes, size_t size) { return readBytes(reinterpret_cast<char*>(bytes), size); }
  size_t readBytesUntil(char end, char* bytes, size_t size) {
    return read_until(static_cast<uint8_t>(end), bytes, size);
  }
  size_t readBytesUntil(char end, uint8_t* bytes, size_t size) {
    return readBytesUntil(end, reinterpret_cast<char*>(bytes), size);
  }
  String readString() { return read_string_until(-1); }
  String readStringUntil(char end) { return read_string_until(static_cast<uint8_t>(end)); }
  bool find(const char* target, size_t size);
  bool find(const uint8_t* target, size_t size) { return find(reinterpret_cast<const char*>(target), size); }
  bool find(const char* target) { return find(target, std::strlen(target)); }
  bool find(char target) { return find(&target, 1); }
  long parseInt() { return read_number("-").toInt(); }
  float parseFloat() { return read_number("-.").toFloat(); }

 protected:
  int timedPeek();
  int timedRead();
  /// A board spins while it waits for a byte, which is slow to simulate.
  virtual void await_input() {}

  unsigned long _timeout = 1000;

 private:
  size_t read_until(int end, char* bytes, size_t size);
  String read_string_until(int end);
  String read_number(const char* marks);
};
