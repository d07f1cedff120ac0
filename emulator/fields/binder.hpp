// A type lists its fields once, in `void declare(Binder&, Type&)`. Its help, its schema, and reading and
// writing it all come from that list.
#pragma once

#include <algorithm>

#include "emulator/fields/field.hpp"

namespace servosim {

template <typename Type>
Type read_fields(const Record& record, Type object = {});
template <typename Type>
Record written_fields(Type object);
template <typename Type>
Fields fields_of();

/// A list of things that have fields of their own.
template <typename Type>
concept ListOfObjects = std::is_same_v<Type, std::vector<typename Type::value_type>> &&
    std::is_class_v<typename Type::value_type>;

class Binder {
 public:
  explicit Binder(const Record& source) : source_(source) {}

  /// An enum is bound to a choice whose words are in the order of its values.
  template <typename Type>
  void operator()(Field field, std::optional<Type>& member) {
    if (const Value* given = source_.find(field.name)) member.emplace(read<Type>(field, *given));
    if (member) record.add(field.name, written(field, *member));
    if constexpr (ListOfObjects<Type>) field.item_fields = fields_of<typename Type::value_type>;
    fields.push_back(std::move(field));
  }
  /// A member that is not optional is a required field.
  template <typename Type>
  void operator()(const Field& field, Type& member) {
    std::optional<Type> present = member;
    (*this)(field.needed(), present);
    member = present.value_or(member);
  }
  /// A field that may be left out, so that the member keeps its value.
  template <typename Type>
  void defaulted(const Field& field, Type& member) {
    std::optional<Type> present = member;
    (*this)(field, present);
    member = present.value_or(member);
  }

  Fields fields;
  Record record;

 private:
  template <typename Type>
  static Type read(const Field& field, const Value& value) {
    if constexpr (std::is_enum_v<Type>) {
      return static_cast<Type>(std::ranges::find(field.choices, value.as<std::string>()) -
                               field.choices.begin());
    } else if constexpr (ListOfObjects<Type>) {
      using Item = typename Type::value_type;
      Type items;
      for (const Record& item : checked_list(field, value, fields_of<Item>()))
        items.push_back(read_fields<Item>(item));
      return items;
    } else if constexpr (std::is_same_v<Type, std::optional<double>>) {
      return value.number();
    } else if constexpr (std::is_same_v<Type, Value>) {
      return value;
    } else {
      return value.as<Type>();
    }
  }
  template <typename Type>
  static Value written(const Field& field, const Type& member) {
    if constexpr (std::is_enum_v<Type>) {
      return field.choices.at(static_cast<std::size_t>(member));
    } else if constexpr (std::is_same_v<Type, std::string>) {
      const auto id = field.type == Field::Type::device ? parse_integer(member) : std::nullopt;
      return id && std::to_string(*id) == member ? Value(*id) : Value(member);
    } else if constexpr (ListOfObjects<Type>) {
      Records items;
      for (const auto& item : member) items.push_back(written_fields(item));
      return items;
    } else if constexpr (std::is_same_v<Type, std::optional<double>>) {
      return member ? Value(*member) : Value::null();
    } else {
      return member;
    }
  }

  const Record& source_;
};

/// Takes the members of a checked record into `object`; the others stay as they are.
template <typename Type>
Type read_fields(const Record& record, Type object) {
  Binder binder(record);
  declare(binder, object);
  return object;
}

template <typename Type>
Record written_fields(Type object) {
  const Record nothing;
  Binder binder(nothing);
  declare(binder, object);
  return std::move(binder.record);
}

template <typename Type>
Fields fields_of() {
  const Record nothing;
  Binder binder(nothing);
  Type object{};
  declare(binder, object);
  return std::move(binder.fields);
}

}  // namespace servosim
