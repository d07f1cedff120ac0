#include "emulator/control/answers.hpp"
#include "emulator/control/expectation.hpp"
#include "emulator/fields/json.hpp"

namespace servosim {
namespace {

/// Text that looks like a rule's name and is none would never be found, and so pass a `lacks`.
void check_rule_name(const std::string& text) {
  const Words rules = rule::names();
  const bool looks_like_one = text.find('-') != std::string::npos &&
                              text.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") == std::string::npos;
  if (looks_like_one && joined(rules).find(text) == std::string::npos)
    throw InputError("{}", unknown_word("rule", text, rules));
}

template <typename Matcher>
Matcher read_matcher(const Record& given) {
  check_record(fields_of<Matcher>(), given, "matcher key");
  if (given.empty()) throw InputError("the matcher {{}} checks nothing");
  return read_fields<Matcher>(given);
}

NumberMatcher read_number_matcher(const Record& given) {
  const auto matcher = read_matcher<NumberMatcher>(given);
  if (matcher.near.has_value() != matcher.within.has_value())
    throw InputError("'near' and 'within' go together");
  if (matcher.min.value_or(-HUGE_VAL) > matcher.max.value_or(HUGE_VAL))
    throw InputError("'min' is above 'max'");
  return matcher;
}

TextMatcher read_text_matcher(const Field& field, const Record& given) {
  auto matcher = read_matcher<TextMatcher>(given);
  for (const auto& [name, part] : given) {
    if (part == "") throw InputError("an empty '{}' checks nothing", name);
    if (field.type == Field::Type::hex) parse_hex_pattern(part.as<std::string>());
    if (field.name == "findings") check_rule_name(part.as<std::string>());
  }
  return matcher;
}

Pattern read_pattern(const Json& object, const Fields& answers);

void add_choices(const Field& field, const Json& wanted, std::vector<Wanted::Choice>& choices) {
  using Type = Field::Type;
  if (wanted.is_object() && (field.type == Type::number || field.type == Type::integer)) {
    choices.emplace_back(read_number_matcher(record_of(wanted)));
  } else if (wanted.is_object() && field.type != Type::boolean) {
    choices.emplace_back(read_text_matcher(field, record_of(wanted)));
  } else if (field.type == Type::any) {
    if (!wanted.is_array()) throw InputError("it is a list");
    std::vector<Pattern> findings;
    for (const Json& finding : wanted) findings.push_back(read_pattern(finding, finding_fields()));
    choices.emplace_back(std::move(findings));
  } else if (wanted.is_array()) {
    if (wanted.empty()) throw InputError("an empty list matches nothing");
    for (const Json& alternative : wanted) add_choices(field, alternative, choices);
  } else if (field.type == Type::hex && wanted.is_string()) {
    parse_hex_pattern(wanted.get<std::string>());
    choices.emplace_back(value_of(wanted));
  } else {
    check_value(field, value_of(wanted));
    choices.emplace_back(value_of(wanted));
  }
}

Pattern read_pattern(const Json& object, const Fields& answers) {
  if (!object.is_object() || object.empty())
    throw FieldError("", "'expect' is an object that names fields of the answer, or a list of them, not " +
                             brief(dump(object)));
  Pattern pattern;
  for (const auto& item : object.items()) {
    const Field& field = find_field(answers, item.key(), "expect key");
    try {
      add_choices(field, item.value(),
                  pattern.emplace_back(item.key(), std::vector<Wanted::Choice>{}).choices);
    } catch (const InputError& error) {
      throw FieldError(field.name, fmt::format("expect '{}': {}", field.name, error.what()));
    }
  }
  return pattern;
}

Json patterns_json(const std::vector<Pattern>& patterns);

Json wanted_json(const Wanted& wanted) {
  Json choices = Json::array();
  for (const Wanted::Choice& choice : wanted.choices) {
    if (const auto* value = std::get_if<Value>(&choice)) choices.push_back(as_json(*value));
    if (const auto* number = std::get_if<NumberMatcher>(&choice))
      choices.push_back(as_json(written_fields(*number)));
    if (const auto* text = std::get_if<TextMatcher>(&choice))
      choices.push_back(as_json(written_fields(*text)));
    if (const auto* list = std::get_if<std::vector<Pattern>>(&choice))
      choices.push_back(patterns_json(*list));
  }
  return choices.size() == 1 ? choices.front() : choices;
}

Json patterns_json(const std::vector<Pattern>& patterns) {
  Json list = Json::array();
  for (const Pattern& pattern : patterns) {
    Json& object = list.emplace_back(Json::object());
    for (const Wanted& wanted : pattern) object[wanted.name] = wanted_json(wanted);
  }
  return list;
}

}  // namespace

Expectation read_expectation(const Value& expect, const Fields& answers) {
  const Json given = as_json(expect);
  Expectation expectation;
  for (const Json& pattern : given.is_array() ? given : Json::array({given}))
    expectation.patterns.push_back(read_pattern(pattern, answers));
  if (expectation.patterns.empty()) throw FieldError("", "an empty 'expect' list matches nothing");
  return expectation;
}

Value written(const Wanted& wanted) { return value_of(wanted_json(wanted)); }

Value written(const Expectation& expect) {
  const Json patterns = patterns_json(expect.patterns);
  return value_of(patterns.size() == 1 ? patterns.front() : patterns);
}

}  // namespace servosim
