#pragma once

#include "scenarios/runner/scenario.hpp"

namespace servosim {

/// What a scenario asks of its program, beside what its steps check.
Demands demands_of(const Scenario& scenario, const Strictness& strictness, bool runs_freely);

/// Call when a `findings` step has got the answer that it expects. Adds the findings that it needed for that.
void note_expected_findings(const Step& step, const Record& answer, Rig& rig, Demands& demands);

}  // namespace servosim
