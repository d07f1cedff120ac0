// Works out what a failing case shows of the driver, from what its calls sent and answered.
#pragma once

#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/stage.hpp"

namespace servosim::conformance {

/// Sets the `symptom` and the `cause` of a result that is no pass. What is legal, or beyond the driver's
/// terms, gets a milder verdict.
void diagnose(CaseResult& result, const Observed& observed, const Family& family, const Profile& profile);

}  // namespace servosim::conformance
