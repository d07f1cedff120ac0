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
  template <typename Value>
  using IfWhole = std::enable_if_t<std::is_integral_v<Value> || std::is_enum_v<Value>, int>;
  template <typename Value>
  using IfNumber = std::enable_if_t<std::is_arithmetic_v<Value>, int>;

 public:
  String(const char* text = "") : text_(text == nullptr ? "" : text) {}
  String(const __FlashStringHelper* text) : String(reinterpret_cast<const char*>(text)) {}
  explicit String(char letter) : text_(1, letter) {}
  explicit String(double number, int decimals = 2);
  template <typename Whole, IfWhole<Whole> = 0>
  explicit String(Whole number, int base = DEC)
      : text_(digits_of(static_cast<long long>(number), base, std::is_unsigned_v<Whole>)) {}
  template <typename Number, IfNumber<Number> = 0>
  String& operator=(Number number) {
    return *this = String(number);
  }

  explicit operator bool() const { return true; }
  const char* c_str() const { return text_.c_str(); }
  unsigned length() const { return static_cast<unsigned>(text_.size()); }
  bool isEmpty() const { return text_.empty(); }
  bool reserve(unsigned size) { return text_.reserve(size), true; }
  char charAt(unsigned index) const { return index < length() ? text_[index] : '\0'; }
  void setCharAt(unsigned index, char letter) { (*this)[index] = letter; }
  char operator[](unsigned index) const { return charAt(index); }
  char& operator[](unsigned index) { return index < length() ? text_[index] : nowhere_ = '\0'; }
  void toCharArray(char* buffer, unsigned size) const {
    if (size > 0) buffer[text_.copy(buffer, size - 1)] = '\0';
  }
  void getBytes(unsigned char* buffer, unsigned size) const {
    toCharArray(reinterpret_cast<char*>(buffer), size);
  }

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
  template <typename Number, IfNumber<Number> = 0>
  friend String operator+(Number start, const String& text) {
    return String(start) += text;
  }

  int compareTo(const String& other) const { return text_.compare(other.text_); }
  bool equals(const String& other) const { return text_ == other.text_; }
  bool equalsIgnoreCase(const String& other) const;
  friend bool operator==(const String& one, const String& other) { return one.equals(other); }
  friend bool operator!=(const String& one, const String& other) { return !one.equals(other); }
  friend bool operator<(const String& one, const String& other) { return one.compareTo(other) < 0; }
  friend bool operator>(const String& one, const String& other) { return one.compareTo(other) > 0; }
  bool startsWith(const String& start) const { return text_.rfind(start.text_, 0) == 0; }
  bool endsWith(const String& end) const {
    return end.length() <= length() && substring(length() - end.length()) == end;
  }
  template <typename Part>
  int indexOf(const Part& part, unsigned from = 0) const {
    return static_cast<int>(text_.find(String(part).text_, from));
  }
  template <typename Part>
  int lastIndexOf(const Part& part, unsigned from = ~0U) const {
    return static_cast<int>(text_.rfind(String(part).text_, from));
  }
  String substring(unsigned from) const { return from < length() ? substring(from, length()) : ""; }
  String substring(unsigned from, unsigned to) const;

  void replace(const String& from, const String& to);
  void replace(char from, char to) { replace(String(from), String(to)); }
  void remove(unsigned from, unsigned count = ~0U) { text_.erase(from < length() ? from : length(), count); }
  void trim();
  void toLowerCase();
  void toUpperCase();
  long toInt() const { return std::strtol(c_str(), nullptr, DEC); }
  float toFloat() const { return std::strtof(c_str(), nullptr); }
  double toDouble() const { return std::strtod(c_str(), nullptr); }

 private:
  static std::string digits_of(long long number, int base, bool is_unsigned);

  std::string text_;
  char nowhere_ = '\0';
};
