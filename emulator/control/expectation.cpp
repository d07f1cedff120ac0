// Matching. Reading and writing are in expectation_json.cpp.
#include "emulator/control/expectation.hpp"

#include <fmt/ranges.h>

namespace servosim {
namespace {

bool is_hex(std::string_view key) { return key == "hex" || key == "working_values"; }

bool has_part(std::string_view key, const Value& actual, const std::string& part) {
  const std::string text = actual.if_is<std::string>() ? actual.as<std::string>() : json_text(actual);
  if (!is_hex(key)) return text.find(part) != std::string::npos;
  const Bytes bytes = parse_hex(text);
  const auto is_equal = [](Byte byte, std::optional<Byte> wanted) { return !wanted || *wanted == byte; };
  const auto pattern = parse_hex_pattern(part);
  return std::search(bytes.begin(), bytes.end(), pattern.begin(), pattern.end(), is_equal) != bytes.end();
}

bool pattern_matches(const Pattern& pattern, const Record& actual);

/// Holds one field of an answer against each kind of choice.
struct FieldMatch {
  std::string_view key;
  const Value& actual;

  bool operator()(const Value& wanted) const {
    return is_hex(key) ? matches(parse_hex_pattern(wanted.as<std::string>()), actual.as<Bytes>())
                       : wanted == actual;
  }
  bool operator()(const NumberMatcher& wanted) const {
    const double value = actual.number().value_or(NAN);
    return std::abs(value - wanted.near.value_or(value)) <= wanted.within.value_or(0) + matcher_slack &&
           value >= wanted.min.value_or(value) && value <= wanted.max.value_or(value);
  }
  bool operator()(const TextMatcher& wanted) const {
    return (!wanted.contains || has_part(key, actual, *wanted.contains)) &&
           (!wanted.lacks || !has_part(key, actual, *wanted.lacks));
  }
  bool operator()(const std::vector<Pattern>& wanted) const {
    return actual.if_is<Records>() && std::ranges::equal(wanted, *actual.if_is<Records>(), pattern_matches);
  }
};

bool pattern_matches(const Pattern& pattern, const Record& actual) {
  return std::ranges::all_of(pattern, [&](const Wanted& wanted) {
    const Value* value = actual.find(wanted.name);
    return value != nullptr && std::ranges::any_of(wanted.choices, [&](const Wanted::Choice& choice) {
             return std::visit(FieldMatch{wanted.name, *value}, choice);
           });
  });
}

std::string describe_wanted(const Wanted& wanted) {
  std::vector<std::string> parts;
  const Wanted::Choice* only = wanted.choices.size() == 1 ? wanted.choices.data() : nullptr;
  if (const auto* number = std::get_if<NumberMatcher>(only)) {
    if (number->near) parts.push_back(fmt::format("{} ± {}", *number->near, number->within.value_or(0)));
    if (number->min) parts.push_back(fmt::format("at least {}", *number->min));
    if (number->max) parts.push_back(fmt::format("at most {}", *number->max));
  } else if (const auto* text = std::get_if<TextMatcher>(only)) {
    if (text->contains) parts.push_back("containing " + brief(json_text(*text->contains)));
    if (text->lacks) parts.push_back("without " + brief(json_text(*text->lacks)));
  } else {
    return brief(json_text(written(wanted)));
  }
  return fmt::format("{}", fmt::join(parts, " and "));
}

/// The rules say more than their count does, and less than their whole messages, which are in the traffic.
std::string describe_member(std::string_view name, const Value* value) {
  if (value == nullptr) return "missing";
  if (name != "findings" || value->if_is<Records>() == nullptr) return brief(json_text(*value));
  std::vector<std::string> rules;
  for (const Record& finding : *value->if_is<Records>())
    rules.push_back(finding.has("rule") ? json_text(*finding.find("rule")) : "null");
  return brief(fmt::format("[{}]", fmt::join(rules, ",")));
}

}  // namespace

void declare(Binder& bind, NumberMatcher& matcher) {
  bind(field::number("near", -1e18, 1e18, "the middle"), matcher.near);
  bind(field::number("within", 0, 1e18, "how far from it"), matcher.within);
  bind(field::number("min", -1e18, 1e18, "the least"), matcher.min);
  bind(field::number("max", -1e18, 1e18, "the most"), matcher.max);
}

void declare(Binder& bind, TextMatcher& matcher) {
  bind(field::text("contains", "a part of it"), matcher.contains);
  bind(field::text("lacks", "text that must not be in it"), matcher.lacks);
}

NumberMatcher near(double value, double within) { return {tidy(value), within}; }

const Fields& common_answers() {
  static const Fields fields{field::boolean("ok", "false if the step is to be refused"),
                             field::text("error", "why it was refused")};
  return fields;
}

bool Expectation::is_met_by(const Record& answer) const {
  const bool is_ok = answer.has("ok", true);
  if (patterns.empty()) return is_ok;
  return std::ranges::any_of(patterns, [&](const Pattern& pattern) {
    return (is_ok || std::ranges::count(pattern, "ok", &Wanted::name) > 0) &&
           pattern_matches(pattern, answer);
  });
}

bool Expectation::mentions(std::string_view field) const {
  return std::ranges::any_of(patterns, [&](const Pattern& pattern) {
    return std::ranges::count(pattern, field, &Wanted::name) > 0;
  });
}

bool Expectation::allows_refusal() const {
  return std::ranges::any_of(patterns, [](const Pattern& pattern) {
    const Expectation alone(pattern);
    return alone.exact("ok") != nullptr && *alone.exact("ok") == false;
  });
}

const Value* Expectation::exact(std::string_view field) const {
  if (patterns.size() != 1) return nullptr;
  const auto wanted = std::ranges::find(patterns.front(), field, &Wanted::name);
  return wanted == patterns.front().end() || wanted->choices.size() != 1
             ? nullptr
             : std::get_if<Value>(wanted->choices.data());
}

std::string describe_expected(const Expectation& expect) {
  std::vector<std::string> alternatives;
  for (const Pattern& pattern : expect.patterns) {
    std::vector<std::string> parts;
    for (const Wanted& wanted : pattern)
      parts.push_back(fmt::format("{} {}", wanted.name, describe_wanted(wanted)));
    alternatives.push_back(fmt::format("{}", fmt::join(parts, ", ")));
  }
  return alternatives.empty() ? "ok true" : fmt::format("{}", fmt::join(alternatives, ", or "));
}

std::string describe_actual(const Expectation& expect, const Record& answer) {
  const bool is_ok = answer.has("ok", true);
  Words shown = is_ok ? Words{} : Words{"ok", "error"};
  const auto show = [&](std::string_view name, bool even_if_missing) {
    if ((even_if_missing || answer.has(name)) && std::ranges::count(shown, name) == 0) shown.push_back(name);
  };
  for (const Pattern& pattern : expect.patterns) {
    for (const Wanted& wanted : pattern) show(wanted.name, is_ok);
  }
  show("value", false);
  show("findings", false);
  std::vector<std::string> parts;
  for (const std::string_view name : shown)
    parts.push_back(fmt::format("{} {}", name, describe_member(name, answer.find(name))));
  return fmt::format("{}", fmt::join(parts, ", "));
}

}  // namespace servosim
