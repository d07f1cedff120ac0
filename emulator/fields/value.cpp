#include "emulator/fields/value.hpp"

#include <algorithm>

#include "protocol/text/text.hpp"

namespace servosim {

Value::Value(long long number) : variant_(number) {}
Value::Value(bool flag) : variant_(flag) {}
Value::Value(double number) : variant_(number) {}
Value::Value(std::string text) : variant_(std::move(text)) {}
Value::Value(Records records) : variant_(std::move(records)) {}
Value::Value(Other other) : variant_(std::move(other)) {}
Value::Value(const Value&) = default;
Value::Value(Value&&) noexcept = default;
Value& Value::operator=(const Value&) = default;
Value& Value::operator=(Value&&) noexcept = default;
Value::~Value() = default;

std::optional<double> Value::number() const {
  return if_is<long long>() || if_is<double>() ? std::optional(as<double>()) : std::nullopt;
}

bool Value::operator==(const Value& other) const {
  if (number()) return number() == other.number();
  if (variant_.index() != other.variant_.index()) return false;
  if (if_is<bool>()) return as<bool>() == other.as<bool>();
  return if_is<std::string>() && *if_is<std::string>() == *other.if_is<std::string>();
}

const Value* Record::find(std::string_view name) const {
  const auto found = std::ranges::find(members_, name, &Member::name);
  return found == members_.end() ? nullptr : &found->value;
}

std::vector<std::string> Record::all_texts(std::string_view name) const {
  std::vector<std::string> texts;
  for (const Member& member : members_) {
    if (member.name == name) texts.push_back(member.value.as<std::string>());
  }
  return texts;
}

void Record::set(std::string_view name, Value value) {
  const auto found = std::ranges::find(members_, name, &Member::name);
  if (found == members_.end()) return add(name, std::move(value));
  found->value = std::move(value);
}

void Record::update(const Record& other) {
  for (const auto& [name, value] : other) set(name, value);
}

void Record::erase(std::string_view name) {
  std::erase_if(members_, [&](const Member& member) { return member.name == name; });
}

std::string brief(std::string_view json) {
  constexpr std::size_t longest = 300;
  return printable(json.substr(0, longest)) + (json.size() > longest ? "..." : "");
}

}  // namespace servosim
