#pragma once

#include <string>

namespace servosim {

/// The JSON Schema of a scenario, for editors, from the declarations by which the runner checks one.
std::string scenario_schema();
std::string rig_schema();
std::string model_schema();

}  // namespace servosim
