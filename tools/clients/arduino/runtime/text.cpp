// String, Print and Stream.
#include <cstdarg>
#include <string_view>

#include "Arduino.h"

String::String(double number, int decimals)
    : text_(std::snprintf(nullptr, 0, "%.*f", decimals, number), ' ') {
  std::snprintf(text_.data(), text_.size() + 1, "%.*f", decimals, number);
}

std::string String::digits_of(long long number, int base) {
  if (base < 2 || base > 36 || base == DEC) return std::to_string(number);
  std::string digits;
  // A board shows a negative number in these bases as its 32 bits.
  unsigned long long rest = number < 0 ? static_cast<uint32_t>(number) : number;
  do digits.insert(digits.begin(), "0123456789ABCDEFGHIJKLMNOPQRSTUVWXYZ"[rest % base]);
  while ((rest /= base) > 0);
  return digits;
}

void String::trim() {
  constexpr const char* blanks = " \t\r\n\f\v";
  text_.erase(text_.find_last_not_of(blanks) + 1).erase(0, text_.find_first_not_of(blanks));
}

void String::toLowerCase() {
  for (char& letter : text_) letter = static_cast<char>(tolower(static_cast<uint8_t>(letter)));
}

void String::toUpperCase() {
  for (char& letter : text_) letter = static_cast<char>(toupper(static_cast<uint8_t>(letter)));
}

size_t Print::write(const uint8_t* bytes, size_t size) {
  size_t count = 0;
  while (count < size && write(bytes[count]) == 1) ++count;
  return count;
}

size_t Print::printf(const char* format, ...) {
  va_list arguments;
  va_start(arguments, format);
  char* text = nullptr;
  const int size = vasprintf(&text, format, arguments);
  va_end(arguments);
  if (size < 0) return 0;
  const size_t count = write(text, size);
  free(text);
  return count;
}

int Stream::timedPeek() {
  const unsigned long start = millis();
  while (available() <= 0 && millis() - start < _timeout) continue;
  return peek();
}

int Stream::timedRead() {
  timedPeek();
  return read();
}

size_t Stream::read_until(int end, char* bytes, size_t size) {
  size_t count = 0;
  for (int value = 0; count < size && (value = timedRead()) >= 0 && value != end;)
    bytes[count++] = static_cast<char>(value);
  return count;
}

String Stream::read_string_until(int end) {
  String text;
  for (char letter = 0; read_until(end, &letter, 1) == 1;) text += letter;
  return text;
}

bool Stream::find(const char* target, size_t size) {
  const std::string_view wanted(target, size);
  std::string seen;
  for (char letter = 0; !seen.ends_with(wanted) && readBytes(&letter, 1) == 1;) seen += letter;
  return seen.ends_with(wanted);
}

String Stream::read_number(const char* marks) {
  const auto belongs = [&](int value) {
    return value > 0 && (isdigit(value) != 0 || strchr(marks, value) != nullptr);
  };
  while (timedPeek() >= 0 && !belongs(peek())) read();
  String text;
  while (belongs(text.length() == 0 ? peek() : timedPeek())) text += static_cast<char>(read());
  return text;
}
