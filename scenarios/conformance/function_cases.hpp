// Cases that any function can meet. They fill the gaps for a driver that lacks the functions of the usual
// cases.
#pragma once

#include "scenarios/conformance/case_builder.hpp"

namespace servosim::conformance {

void add_function_cases(Suite& suite, std::string_view source);

}  // namespace servosim::conformance
