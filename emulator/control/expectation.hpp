#pragma once

#include "emulator/fields/binder.hpp"

namespace servosim {

/// Decimal fractions are not exact, and 0.3 must be within 0.1 of 0.4.
inline constexpr double matcher_slack = 1e-9;

struct NumberMatcher {
  std::optional<double> near;
  std::optional<double> within;
  std::optional<double> min;
  std::optional<double> max;
};

struct TextMatcher {
  std::optional<std::string> contains;
  std::optional<std::string> lacks;
};

void declare(Binder& bind, NumberMatcher& matcher);
void declare(Binder& bind, TextMatcher& matcher);

NumberMatcher near(double value, double within);

struct Wanted;
/// What some fields of an answer must be.
using Pattern = std::vector<Wanted>;

struct Wanted {
  /// A list of patterns stands for a list of findings, item by item.
  using Choice = std::variant<Value, NumberMatcher, TextMatcher, std::vector<Pattern>>;

  Wanted(std::string field, Choice only) : name(std::move(field)), choices{std::move(only)} {}
  Wanted(std::string field, std::vector<Choice> any_of)
      : name(std::move(field)), choices(std::move(any_of)) {}

  std::string name;
  std::vector<Choice> choices;
};

/// A step's `expect`: an answer must match one of the patterns. Unless a pattern names `ok`, that must be
/// true.
struct Expectation {
  std::vector<Pattern> patterns;  ///< none if the step has no `expect`

  Expectation() = default;
  explicit Expectation(Pattern only) { patterns.push_back(std::move(only)); }
  /// Also accepts an answer that matches `other`.
  Expectation or_else(Pattern other) && {
    patterns.push_back(std::move(other));
    return std::move(*this);
  }

  bool is_met_by(const Record& answer) const;
  bool mentions(std::string_view field) const;
  bool allows_refusal() const;
  /// The exact value that the only pattern wants for this field, if it does.
  const Value* exact(std::string_view field) const;
};

inline Expectation wants(Wanted wanted) { return Expectation(Pattern{std::move(wanted)}); }

/// In words, and the part of `answer` that it is about.
std::string describe_expected(const Expectation& expect);
std::string describe_actual(const Expectation& expect, const Record& answer);

/// What every answer can have.
const Fields& common_answers();

/// Reads the value of "expect". Throws FieldError, keyed by the path below it, if it could never be matched
/// against an answer with these fields: a misspelt key must not pass in silence.
Expectation read_expectation(const Value& expect, const Fields& answers);
Value written(const Expectation& expect);
Value written(const Wanted& wanted);

}  // namespace servosim
