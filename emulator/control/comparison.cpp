#include "emulator/control/comparison.hpp"

#include <fmt/ranges.h>

namespace servosim {
namespace {

std::string_view unit_for(std::string_view field, bool is_rod) {
  if (field.starts_with("min_") || field.starts_with("max_")) field.remove_prefix(4);
  if (field == "goal_rate" || field == "longest_gap") return field == "goal_rate" ? " Hz" : " s";
  if (field == "position" || field == "goal") return is_rod ? " mm" : "°";
  if (field == "speed") return is_rod ? " mm/s" : "°/s";
  if (field == "effort") return is_rod ? " N" : " N·m";
  if (field.ends_with("temperature")) return " °C";
  if (field.ends_with("voltage")) return " V";
  return field == "current" ? " A" : field == "time" ? " s" : field == "reply_us" ? " µs" : "";
}

/// Whatever the answer says of `ok`.
bool holds(const Wanted& wanted, const Value& value) {
  Record answer{{"ok", true}};
  answer.set(wanted.name, value);
  return Expectation(Pattern{wanted}).is_met_by(answer);
}

/// With as few digits as still show that it does not match.
Value rounded_for(const Wanted& wanted, const Value& value) {
  const double* number = value.if_is<double>();
  for (int digits = 1; number != nullptr && digits < 6; ++digits) {
    const double scale = std::pow(10, digits);
    const double rounded = std::round(*number * scale) / scale + 0.0;
    if (std::abs(rounded - *number) <= std::abs(*number) / 100 && !holds(wanted, rounded)) return rounded;
  }
  return value;
}

std::string words_for(const Value& value, std::string_view unit) {
  if (const auto number = value.number()) return fmt::format("{}{}", *number, unit);
  if (const auto* text = value.if_is<std::string>()) return text->empty() ? "empty" : in_quotes(*text);
  if (value.if_is<Records>() == nullptr) return json_text(value);
  std::vector<std::string> rules;
  for (const Record& finding : *value.if_is<Records>())
    rules.push_back(finding.get_or<std::string>("rule", "a finding"));
  return rules.empty() ? "none" : fmt::format("{}", fmt::join(rules, ", "));
}

std::string words_for(const Wanted& wanted, std::string_view unit) {
  std::vector<std::string> choices;
  for (const Wanted::Choice& choice : wanted.choices) {
    std::vector<std::string> parts;
    if (const auto* value = std::get_if<Value>(&choice)) parts.push_back(words_for(*value, unit));
    if (const auto* number = std::get_if<NumberMatcher>(&choice)) {
      if (number->near)
        parts.push_back(fmt::format("{} ± {}{}", *number->near, number->within.value_or(0), unit));
      if (number->min) parts.push_back(fmt::format("at least {}{}", *number->min, unit));
      if (number->max) parts.push_back(fmt::format("at most {}{}", *number->max, unit));
    }
    if (const auto* text = std::get_if<TextMatcher>(&choice)) {
      if (text->contains) parts.push_back("with " + in_quotes(*text->contains));
      if (text->lacks) parts.push_back("without " + in_quotes(*text->lacks));
    }
    if (const auto* findings = std::get_if<std::vector<Pattern>>(&choice))
      parts.push_back(findings->empty() ? "none"
                                        : fmt::format("the {} that the step lists", findings->size()));
    choices.push_back(fmt::format("{}", fmt::join(parts, " and ")));
  }
  return fmt::format("{}", fmt::join(choices, " or "));
}

}  // namespace

std::string compare_in_words(const Expectation& expect, const Record& answer, bool is_about_a_rod) {
  if (!answer.has("ok", true) && !expect.allows_refusal())
    return "The step should succeed, but it gave an error: " +
           answer.get_or<std::string>("error", "no reason was given");
  std::vector<std::string> sentences;
  for (const Wanted& wanted : expect.patterns.empty() ? Pattern{} : expect.patterns.front()) {
    const Value* value = answer.find(wanted.name);
    if (value != nullptr && holds(wanted, *value)) continue;
    const std::string_view unit = unit_for(wanted.name, is_about_a_rod);
    sentences.push_back(
        wanted.name == "ok" && answer.has("ok", true)
            ? "The step should give an error, but it succeeded"
            : fmt::format(
                  "The {} should be {}, but it was {}",
                  replaced(wanted.name == "errors" || wanted.name == "warnings" ? "number of " + wanted.name
                           : wanted.name == "findings"                          ? "list of findings"
                                                                                : wanted.name,
                           "_", " "),
                  words_for(wanted, unit),
                  value == nullptr ? "missing" : words_for(rounded_for(wanted, *value), unit)));
  }
  if (expect.patterns.size() > 1 && expect.allows_refusal())
    sentences.emplace_back("An error would also have been right");
  return fmt::format("{}", fmt::join(sentences, ". "));
}

}  // namespace servosim
