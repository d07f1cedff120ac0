#pragma once

#include <cstdlib>
#include <string>
#include <type_traits>

class __FlashStringHelper;
#define F(text) (reinterpret_cast<const __FlashStringHelper*>(text))

#define BIN 2
#define OCT 8
#define DEC 10
#define HEX 16

class String {
 public:
  String(const char* text = "") : text_(text == nullptr ? "" : text) {}
  String(const __FlashStringHelper* text) : String(reinterpret_cast<const char*>(text)) {}
  explicit String(char letter) : text_(1, letter) {}
  explicit String(double number, int decimals = 2);
  template <typename Integer,
            std::enable_if_t<std::is_integral_v<Integer> || std::is_enum_v<Integer>, int> = 0>
  explicit String(Integer number, int base = DEC) : text_(digits_of(static_cast<long long>(number), base)) {}

  const char* c_str() const { return text_.c_str(); }
  unsigned length() const { return static_cast<unsigned>(text_.size()); }
  bool reserve(unsigned size) { return text_.reserve(size), true; }
  char charAt(unsigned index) const { return index < length() ? text_[index] : '\0'; }
  char operator[](unsigned index) const { return charAt(index); }

  template <typename Value>
  bool concat(const Value& value) {
    return text_ += String(value).text_, true;
  }
  template <typename Value>
  String& operator+=(const Value& value) {
    return concat(value), *this;
  }
  template <typename Value>
  friend String operator+(String text, const Value& value) {
    return text += value;
  }
  friend String operator+(const char* start, const String& text) { return String(start) += text; }

  bool equals(const String& other) const { return text_ == other.text_; }
  friend bool operator==(const String& one, const String& other) { return one.equals(other); }
  friend bool operator!=(const String& one, const String& other) { return !one.equals(other); }
  bool startsWith(const String& start) const { return text_.rfind(start.text_, 0) == 0; }
  bool endsWith(const String& end) const {
    return end.length() <= length() && substring(length() - end.length()) == end;
  }
  template <typename Part>
  int indexOf(const Part& part, unsigned from = 0) const {
    return static_cast<int>(text_.find(String(part).text_, from));
  }
  String substring(unsigned from, unsigned to = ~0U) const {
    return from < length() ? text_.substr(from, to - from).c_str() : "";
  }

  void trim();
  void toLowerCase();
  void toUpperCase();
  long toInt() const { return std::strtol(c_str(), nullptr, DEC); }
  float toFloat() const { return std::strtof(c_str(), nullptr); }

 private:
  static std::string digits_of(long long number, int base);

  std::string text_;
};
