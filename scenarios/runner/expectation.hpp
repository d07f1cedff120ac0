#pragma once

#include "emulator/fields/field.hpp"

namespace servosim {

/// Throws FieldError, keyed by the path below `expect`, if it could never be matched against an answer with
/// these fields: a misspelt key must not pass in silence.
void check_expectation(const Json& expect, const Fields& answers);

/// Whether `answer` meets a checked `expect`, which may be null. Unless it names `ok`, that must be true.
bool meets(const Json& expect, const Json& answer);

/// `expect` in words, and the part of `answer` that it is about.
std::string describe_expected(const Json& expect);
std::string describe_actual(const Json& expect, const Json& answer);

/// What every answer can have.
const Fields& common_answers();
/// The keys of an object that stands for a value.
const Fields& number_matcher_fields();
const Fields& text_matcher_fields();

}  // namespace servosim
