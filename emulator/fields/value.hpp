#pragma once

#include <cmath>
#include <optional>
#include <string>
#include <variant>
#include <vector>

#include "protocol/text/hex.hpp"
#include "protocol/text/time.hpp"

namespace servosim {

class Record;
using Records = std::vector<Record>;

/// The value of one field of a command, an option or an answer, wherever it came from. Durations and bytes
/// are held as the text that users write.
class Value {
 public:
  /// JSON that no field takes, such as null. It is kept for the error message.
  struct Other {
    std::string json;
  };
  using Variant = std::variant<bool, long long, double, std::string, Records, Other>;

  Value(bool flag);
  Value(std::integral auto number) : Value(static_cast<long long>(number)) {}
  Value(long long number);
  Value(double number);
  Value(std::string text);
  Value(std::string_view text) : Value(std::string(text)) {}
  Value(const char* text) : Value(std::string(text)) {}
  Value(Duration duration) : Value(format_exact_duration(duration)) {}
  Value(const Bytes& bytes) : Value(to_hex(bytes)) {}
  Value(Records records);
  Value(Other other);
  // Clang needs these out of line, where Record is complete.
  Value(const Value&);
  Value(Value&&) noexcept;
  Value& operator=(const Value&);
  Value& operator=(Value&&) noexcept;
  ~Value();

  const Variant& variant() const { return variant_; }
  template <typename Type>
  const Type* if_is() const {
    return std::get_if<Type>(&variant_);
  }
  static Value null() { return Other{"null"}; }
  bool is_null() const { return if_is<Other>() != nullptr && if_is<Other>()->json == "null"; }
  /// Nothing unless it is a number of either kind.
  std::optional<double> number() const;
  /// 1 equals 1.0. Lists and other JSON equal nothing.
  bool operator==(const Value& other) const;

  /// For a value that has passed its field's check. A whole number can be read as text.
  template <typename Type>
  Type as() const {
    if constexpr (std::is_same_v<Type, Duration>) {
      return parse_duration(std::get<std::string>(variant_));
    } else if constexpr (std::is_same_v<Type, Bytes>) {
      return parse_hex(std::get<std::string>(variant_));
    } else if constexpr (std::is_same_v<Type, std::string>) {
      return if_is<long long>() ? std::to_string(*if_is<long long>()) : std::get<std::string>(variant_);
    } else if constexpr (std::is_arithmetic_v<Type> && !std::is_same_v<Type, bool>) {
      return if_is<long long>() ? static_cast<Type>(*if_is<long long>())
                                : static_cast<Type>(std::get<double>(variant_));
    } else {
      return std::get<Type>(variant_);
    }
  }

 private:
  Variant variant_;
};

/// Named values, in the order in which they were given.
class Record {
 public:
  struct Member {
    std::string name;
    Value value;
  };

  Record() = default;
  Record(std::initializer_list<Member> members) : members_(members) {}

  auto begin() const { return members_.begin(); }
  auto end() const { return members_.end(); }
  bool empty() const { return members_.empty(); }
  const Value* find(std::string_view name) const;
  bool has(std::string_view name) const { return find(name) != nullptr; }
  bool has(std::string_view name, const Value& value) const { return has(name) && *find(name) == value; }

  template <typename Type>
  std::optional<Type> get(std::string_view name) const {
    const Value* value = find(name);
    return value == nullptr ? std::nullopt : std::optional(value->as<Type>());
  }
  template <typename Type>
  Type get_or(std::string_view name, Type fallback = {}) const {
    return get<Type>(name).value_or(std::move(fallback));
  }
  /// For an option that may be repeated.
  std::vector<std::string> all_texts(std::string_view name) const;

  void add(std::string_view name, Value value) { members_.push_back({std::string(name), std::move(value)}); }
  /// These two replace a member of the same name, in its place.
  void set(std::string_view name, Value value);
  void update(const Record& other);
  void erase(std::string_view name);

 private:
  std::vector<Member> members_;
};

/// One line of JSON, whatever bytes the texts hold.
std::string json_text(const Value& value);
std::string json_text(const Record& record, int indent = -1);
/// The reverse. Throws InputError unless `json` is an object.
Record parse_record(std::string_view json);
Value parse_value(std::string_view json);
/// These two are only for output.
inline Value nested(const Record& record) { return Value::Other{json_text(record)}; }
Value list_of_texts(const std::vector<std::string>& texts);
/// JSON text for a message: safe on a terminal, and shortened if long.
std::string brief(std::string_view json);

/// A quantity for an answer, without the last digits' noise.
inline double tidy(double value) { return std::round(value * 1e6) / 1e6 + 0.0; }

}  // namespace servosim
