// String, Print and Stream.
#include <cstdarg>
#include <string_view>

#include "Arduino.h"

char* dtostrf(double number, signed char width, unsigned char decimals, char* buffer) {
  std::sprintf(buffer, "%*.*f", width, decimals, number);
  return buffer;
}

char* ltoa(long number, char* buffer, int base) {
  const String digits(number, base);
  digits.toCharArray(buffer, digits.length() + 1);
  return buffer;
}

String::String(double number, int decimals) {
  // A board rounds a half away from zero, and printf to the even digit.
  number = std::nextafter(number, number < 0 ? -HUGE_VAL : HUGE_VAL);
  text_.resize(std::snprintf(nullptr, 0, "%.*f", decimals, number));
  std::snprintf(text_.data(), text_.size() + 1, "%.*f", decimals, number);
}

std::string String::digits_of(long long number, int base, bool is_unsigned) {
  if (base < 2 || base > 36) base = DEC;
  if (base == DEC && !is_unsigned) return std::to_string(number);
  std::string digits;
  // A board has 32 bits to show.
  unsigned long long rest = number < 0 ? static_cast<uint32_t>(number) : number;
  do digits.insert(digits.begin(), "0123456789abcdefghijklmnopqrstuvwxyz"[rest % base]);
  while ((rest /= base) > 0);
  return digits;
}

bool String::equalsIgnoreCase(const String& other) const { return strcasecmp(c_str(), other.c_str()) == 0; }

String String::substring(unsigned from, unsigned to) const {
  if (from > to) std::swap(from, to);
  return from < length() ? text_.substr(from, to - from).c_str() : "";
}

void String::replace(const String& from, const String& to) {
  for (auto at = text_.find(from.text_); !from.isEmpty() && at != std::string::npos;
       at = text_.find(from.text_, at + to.length()))
    text_.replace(at, from.length(), to.text_);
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
  while (available() <= 0 && millis() - start < _timeout) await_input();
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
