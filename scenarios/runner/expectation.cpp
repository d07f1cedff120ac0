#include "scenarios/runner/expectation.hpp"

#include <fmt/format.h>

#include "emulator/control/values.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {
namespace {

using Type = Field::Type;

Json alternatives_of(const Json& expect) {
  if (expect.is_null()) return Json::array({Json::object()});
  return expect.is_array() ? expect : Json::array({expect});
}

/// Text that looks like a rule's name and is none would never be found, and so pass a `lacks`.
void check_rule_name(const std::string& text) {
  const Words rules = rule::names();
  const bool looks_like_one = text.find('-') != std::string::npos &&
                              text.find_first_not_of("abcdefghijklmnopqrstuvwxyz-") == std::string::npos;
  if (looks_like_one && joined(rules).find(text) == std::string::npos)
    throw InputError("{}", unknown_word("rule", text, rules));
}

void check_matcher(const Field& field, const Json& matcher) {
  const bool numeric = field.type == Type::number || field.type == Type::integer;
  if (field.type == Type::boolean) check_value(field, matcher);
  check_object(numeric ? number_matcher_fields() : text_matcher_fields(), matcher, "matcher key");
  if (matcher.empty()) throw InputError("the matcher {{}} checks nothing");
  if (matcher.contains("near") != matcher.contains("within"))
    throw InputError("'near' and 'within' go together");
  if (member_or(matcher, "min", -HUGE_VAL) > member_or(matcher, "max", HUGE_VAL))
    throw InputError("'min' is above 'max'");
  for (const Field& text : text_matcher_fields()) {
    const auto part = member<std::string>(matcher, text.name);
    if (part == "") throw InputError("an empty '{}' checks nothing", text.name);
    if (part && field.type == Type::hex) parse_hex_pattern(*part);
    if (part && field.name == "findings") check_rule_name(*part);
  }
}

void check_findings(const Json& wanted) {
  static const Fields fields{field::text("rule", ""), field::choice("severity", {"error", "warning"}, ""),
                             field::integer("count", 1, 1e15, ""), field::number("time", 0, 1e12, ""),
                             field::text("message", "")};
  for (const Json& finding : wanted) check_expectation(finding, fields);
}

void check_wanted(const Field& field, const Json& wanted) {
  if (wanted.is_object()) return check_matcher(field, wanted);
  if (field.type == Type::any)
    return wanted.is_array() ? check_findings(wanted) : throw InputError("it is a list");
  if (wanted.is_array()) {
    if (wanted.empty()) throw InputError("an empty list matches nothing");
    for (const Json& alternative : wanted) check_wanted(field, alternative);
  } else if (field.type == Type::hex && wanted.is_string()) {
    parse_hex_pattern(wanted.get<std::string>());
  } else {
    check_value(field, wanted);
  }
}

bool is_hex(std::string_view key) { return key == "hex" || key == "working_values"; }

bool contains_pattern(const BytePattern& pattern, ByteView bytes) {
  for (; bytes.size() >= pattern.size(); bytes = bytes.subspan(1)) {
    if (matches(pattern, bytes.first(pattern.size()))) return true;
  }
  return false;
}

bool value_matches(std::string_view key, const Json& wanted, const Json& actual);

bool members_match(const Json& wanted, const Json& actual) {
  for (const auto& item : wanted.items()) {
    if (!actual.contains(item.key()) || !value_matches(item.key(), item.value(), actual[item.key()]))
      return false;
  }
  return true;
}

bool has_part(std::string_view key, const Json& actual, const std::string& part) {
  const std::string text = actual.is_string() ? actual.get<std::string>() : dump(actual);
  return is_hex(key) ? contains_pattern(parse_hex_pattern(part), parse_hex(text))
                     : text.find(part) != std::string::npos;
}

bool matcher_holds(std::string_view key, const Json& matcher, const Json& actual) {
  const auto wanted = member<std::string>(matcher, "contains");
  const auto unwanted = member<std::string>(matcher, "lacks");
  if (wanted || unwanted)
    return (!wanted || has_part(key, actual, *wanted)) && (!unwanted || !has_part(key, actual, *unwanted));
  if (!actual.is_number()) return false;
  // Decimal fractions are not exact, and 0.3 must be within 0.1 of 0.4.
  constexpr double slack = 1e-9;
  const auto value = actual.get<double>();
  return std::abs(value - member_or(matcher, "near", value)) <= member_or(matcher, "within", 0.0) + slack &&
         value >= member_or(matcher, "min", value) && value <= member_or(matcher, "max", value);
}

bool value_matches(std::string_view key, const Json& wanted, const Json& actual) {
  if (wanted.is_object()) return matcher_holds(key, wanted, actual);
  if (wanted.is_array() && actual.is_array()) return std::ranges::equal(wanted, actual, members_match);
  if (wanted.is_array())
    return std::ranges::any_of(wanted, [&](const Json& one) { return value_matches(key, one, actual); });
  if (is_hex(key))
    return matches(parse_hex_pattern(wanted.get<std::string>()), parse_hex(actual.get<std::string>()));
  return wanted == actual;
}

std::string describe_wanted(const Json& wanted) {
  if (!wanted.is_object()) return brief(wanted);
  std::vector<std::string> parts;
  if (wanted.contains("near"))
    parts.push_back(fmt::format("{} ± {}", brief(wanted["near"]), brief(wanted["within"])));
  if (wanted.contains("min")) parts.push_back("at least " + brief(wanted["min"]));
  if (wanted.contains("max")) parts.push_back("at most " + brief(wanted["max"]));
  if (wanted.contains("contains")) parts.push_back("containing " + brief(wanted["contains"]));
  if (wanted.contains("lacks")) parts.push_back("without " + brief(wanted["lacks"]));
  return fmt::format("{}", fmt::join(parts, " and "));
}

}  // namespace

const Fields& common_answers() {
  static const Fields fields{field::boolean("ok", "false if the step is to be refused"),
                             field::text("error", "why it was refused")};
  return fields;
}

const Fields& number_matcher_fields() {
  static const Fields fields{
      field::number("near", -1e18, 1e18, "the middle"), field::number("within", 0, 1e18, "how far from it"),
      field::number("min", -1e18, 1e18, "the least"), field::number("max", -1e18, 1e18, "the most")};
  return fields;
}

const Fields& text_matcher_fields() {
  static const Fields fields{field::text("contains", "a part of it"),
                             field::text("lacks", "what is no part of it")};
  return fields;
}

void check_expectation(const Json& expect, const Fields& answers) {
  const Json alternatives = expect.is_array() ? expect : Json::array({expect});
  if (alternatives.empty()) throw FieldError("", "an empty 'expect' list matches nothing");
  for (const Json& alternative : alternatives) {
    if (!alternative.is_object() || alternative.empty()) {
      throw FieldError("", "'expect' is an object that names fields of the answer, or a list of them, not " +
                               brief(alternative));
    }
    for (const auto& item : alternative.items()) {
      const Field& field = find_field(answers, item.key(), "expect key");
      try {
        check_wanted(field, item.value());
      } catch (const InputError& error) {
        throw FieldError(field.name, fmt::format("expect '{}': {}", field.name, error.what()));
      }
    }
  }
}

bool meets(const Json& expect, const Json& answer) {
  return std::ranges::any_of(alternatives_of(expect), [&](const Json& wanted) {
    return (wanted.contains("ok") || answer["ok"] == true) && members_match(wanted, answer);
  });
}

std::string describe_expected(const Json& expect) {
  std::vector<std::string> alternatives;
  for (const Json& wanted : alternatives_of(expect)) {
    std::vector<std::string> parts;
    for (const auto& item : wanted.items())
      parts.push_back(fmt::format("{} {}", item.key(), describe_wanted(item.value())));
    alternatives.push_back(parts.empty() ? "ok true" : fmt::format("{}", fmt::join(parts, ", ")));
  }
  return fmt::format("{}", fmt::join(alternatives, ", or "));
}

std::string describe_actual(const Json& expect, const Json& answer) {
  Json shown = Json::object();
  if (answer["ok"] != true) shown = {{"ok", answer["ok"]}, {"error", answer.value("error", Json())}};
  for (const Json& wanted : alternatives_of(expect)) {
    for (const auto& item : wanted.items()) {
      if (answer["ok"] == true || answer.contains(item.key()))
        shown[item.key()] = answer.value(item.key(), Json());
    }
  }
  if (answer.contains("value")) shown["value"] = answer["value"];
  // The rules say more than their count does, and less than their whole messages, which are in the traffic.
  if (answer.contains("findings") && std::ranges::all_of(answer["findings"], &Json::is_object)) {
    shown["findings"] = Json::array();
    for (const Json& finding : answer["findings"]) shown["findings"].push_back(finding.value("rule", Json()));
  }
  std::vector<std::string> parts;
  for (const auto& item : shown.items()) {
    parts.push_back(
        fmt::format("{} {}", item.key(), item.value().is_null() ? "missing" : brief(item.value())));
  }
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace servosim
