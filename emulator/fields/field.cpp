#include "emulator/fields/field.hpp"

#include "protocol/text/hex.hpp"
#include "protocol/text/time.hpp"

namespace servosim {
namespace {

using Type = Field::Type;

std::string expectation(const Field& field) {
  switch (field.type) {
    case Type::number:
      return fmt::format("a finite number from {} to {}{}", field.min, field.max,
                         field.takes_none    ? ", or none"
                         : field.takes_curve ? ", or a curve"
                                             : "");
    case Type::integer: return fmt::format("a whole number from {:.0f} to {:.0f}", field.min, field.max);
    case Type::boolean: return "true or false";
    case Type::choice: return "one of " + joined(field.choices);
    case Type::duration: return "a duration with a unit, such as \"20ms\"";
    case Type::hex: return "hex text, such as \"FA AF 01\"";
    case Type::device: return "a device's starting ID or its name";
    default: return "text";
  }
}

[[noreturn]] void refuse(const Field& field, std::string_view given) {
  throw FieldError(field.name, fmt::format("'{}' must be {}, not {}", field.name, expectation(field), given));
}

bool has_type(const Field& field, const Value& value) {
  const auto* text = value.if_is<std::string>();
  const auto number = value.number();
  if (field.takes_none && (value.is_null() || value == Value("none"))) return true;
  if (const auto* other = value.if_is<Value::Other>(); field.takes_curve && other != nullptr)
    return other->json.starts_with('{');
  switch (field.type) {
    case Type::integer:
    case Type::number:
      return number && *number >= field.min && *number <= field.max &&
             (field.type == Type::number || *number == std::trunc(*number));
    case Type::boolean: return value.if_is<bool>() != nullptr;
    case Type::choice: return text != nullptr && std::ranges::count(field.choices, *text) > 0;
    case Type::device: return text != nullptr || value.if_is<long long>() != nullptr;
    case Type::any: return true;
    default: return text != nullptr;
  }
}

Value convert(const Field& field, std::string_view text) {
  const std::string lower = lower_case(text);
  const auto integer = parse_integer(text);
  const auto number = parse_number(text);
  if (field.takes_none && (lower == "none" || lower == "null")) return Value::null();
  if ((field.takes_curve || field.name == "expect") && (text.starts_with('{') || text.starts_with('[')))
    return at_place(fmt::format("'{}'", field.name), [&] { return parse_value(text); });
  switch (field.type) {
    case Type::integer: return integer ? Value(*integer) : Value(text);
    case Type::number: return number ? Value(*number) : Value(text);
    case Type::choice: return lower;
    case Type::boolean:
      if (lower == "true" || lower == "on" || lower == "yes" || lower == "1") return true;
      if (lower == "false" || lower == "off" || lower == "no" || lower == "0") return false;
      return text;
    default: return text;
  }
}

}  // namespace

namespace field {
Field number(std::string_view name, double min, double max, std::string_view help) {
  return {name, Type::number, help, false, min, max};
}
Field integer(std::string_view name, double min, double max, std::string_view help) {
  return {name, Type::integer, help, false, min, max};
}
Field choice(std::string_view name, Words choices, std::string_view help) {
  return {name, Type::choice, help, false, 0, 0, std::move(choices)};
}
Field boolean(std::string_view name, std::string_view help) { return {name, Type::boolean, help}; }
Field text(std::string_view name, std::string_view help) { return {name, Type::text, help}; }
Field duration(std::string_view name, std::string_view help) { return {name, Type::duration, help}; }
Field hex(std::string_view name, std::string_view help) { return {name, Type::hex, help}; }
Field any(std::string_view name, std::string_view help) { return {name, Type::any, help}; }
}  // namespace field

Fields operator+(Fields first, const Fields& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

Words names_of(const Fields& fields) {
  Words names;
  for (const Field& field : fields) names.push_back(field.name);
  return names;
}

const Field& find_field(const Fields& fields, std::string_view name, std::string_view kind) {
  const auto found = std::ranges::find(fields, name, &Field::name);
  if (found == fields.end()) throw FieldError(name, unknown_word(kind, name, names_of(fields)));
  return *found;
}

void check_value(const Field& field, const Value& value) {
  if (!has_type(field, value)) refuse(field, brief(json_text(value)));
  try {
    if (field.type == Type::duration) parse_duration(value.as<std::string>());
    if (field.type == Type::hex && parse_hex(value.as<std::string>()).empty())
      throw InputError("it holds no bytes");
  } catch (const InputError& error) {
    throw FieldError(field.name, fmt::format("'{}': {}", field.name, error.what()));
  }
}

void check_record(const Fields& fields, const Record& record, std::string_view kind) {
  for (const auto& [name, value] : record) check_value(find_field(fields, name, kind), value);
  for (const Field& field : fields) {
    if (!field.required || record.has(field.name)) continue;
    throw FieldError(field.name, fmt::format("the {} '{}' is missing: {}", kind, field.name, field.help));
  }
}

const Records& checked_list(const Field& field, const Value& value, const Fields& item_fields) {
  const auto* items = value.if_is<Records>();
  if (items == nullptr)
    throw FieldError(field.name, fmt::format("'{}' must be a list of objects with {}", field.name,
                                             joined(names_of(item_fields))));
  try {
    for (const Record& item : *items) check_record(item_fields, item, fmt::format("{} field", field.name));
  } catch (const InputError& error) {
    throw FieldError(field.name, error.what());
  }
  return *items;
}

Value value_from_text(const Field& field, std::string_view text) {
  Value value = convert(field, text);
  if (!has_type(field, value)) refuse(field, in_quotes(text));
  check_value(field, value);
  return value;
}

Record read_assignments(const Fields& fields, const Words& assignments, std::string_view kind) {
  Record record;
  for (const std::string_view assignment : assignments) {
    const auto equals = assignment.find('=');
    const Field& field = find_field(fields, lower_case(trimmed(assignment.substr(0, equals))), kind);
    const bool bare = equals == std::string_view::npos;
    if (bare && field.type != Type::boolean) {
      throw FieldError(field.name, fmt::format("'{0}' needs a value, as in {0}=VALUE: {1}", field.name,
                                               expectation(field)));
    }
    if (record.has(field.name)) throw FieldError(field.name, fmt::format("'{}' is given twice", field.name));
    record.add(field.name,
               bare ? Value(true) : value_from_text(field, trimmed(assignment.substr(equals + 1))));
  }
  return record;
}

}  // namespace servosim
