#pragma once

#include <nlohmann/json.hpp>

#include "emulator/fields/json.hpp"

namespace servosim {

/// A scenario file as a person would lay it out: each key of `head` and each step on a line of its own.
inline std::string scenario_text(const Json& head, const std::vector<Json>& steps) {
  std::string text = "{\n";
  for (const auto& item : head.items()) text += "  " + dump(item.key()) + ": " + dump(item.value()) + ",\n";
  text += "  \"steps\": [\n";
  for (const Json& step : steps) text += "    " + dump(step) + (&step == &steps.back() ? "\n" : ",\n");
  return text + "  ]\n}\n";
}

}  // namespace servosim
