#pragma once

#include <vector>

#include "emulator/fields/value.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

/// One key of a command, an option or an answer, declared once for checking, help and the schema.
struct Field {
  enum class Type { number, integer, boolean, text, choice, duration, hex, device, any };

  std::string_view name;
  Type type = Type::text;
  std::string_view help;
  bool required = false;
  double min = 0;
  double max = 0;
  Words choices;
  std::vector<Field> (*item_fields)() = nullptr;  ///< if it is a list of objects
  bool takes_none = false;                        ///< null or "none" in place of a number
  bool takes_curve = false;                       ///< an object in place of a number

  Field or_curve() const {
    Field field = *this;
    field.takes_curve = true;
    return field;
  }
  Field or_none() const {
    Field field = *this;
    field.takes_none = true;
    return field;
  }
  Field needed() const {
    Field field = *this;
    field.required = true;
    return field;
  }
};
using Fields = std::vector<Field>;

namespace field {
Field number(std::string_view name, double min, double max, std::string_view help);
Field integer(std::string_view name, double min, double max, std::string_view help);
Field choice(std::string_view name, Words choices, std::string_view help);
Field boolean(std::string_view name, std::string_view help);
Field text(std::string_view name, std::string_view help);
Field duration(std::string_view name, std::string_view help);
Field hex(std::string_view name, std::string_view help);
Field any(std::string_view name, std::string_view help);
}  // namespace field

/// An InputError about one key, so that a file's reader can give that key's line.
class FieldError : public InputError {
 public:
  FieldError(std::string_view key, std::string_view message) : InputError("{}", message), key_(key) {}
  const std::string& key() const { return key_; }

 private:
  std::string key_;
};

Fields operator+(Fields first, const Fields& second);
Words names_of(const Fields& fields);
/// `kind` is what the user calls these, such as "option". Throws FieldError, with a suggestion.
const Field& find_field(const Fields& fields, std::string_view name, std::string_view kind);

/// All of these throw FieldError.
void check_value(const Field& field, const Value& value);
void check_record(const Fields& fields, const Record& record, std::string_view kind);
const Records& checked_list(const Field& field, const Value& value, const Fields& item_fields);
/// The value that `text`, typed in a shell, means for this field.
Value value_from_text(const Field& field, std::string_view text);
/// Reads `key=value` words. A bare key of a boolean field means true.
Record read_assignments(const Fields& fields, const Words& assignments, std::string_view kind);

}  // namespace servosim
