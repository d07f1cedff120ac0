#include "prototypes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <set>

#include "outline.hpp"
#include "protocol/text.hpp"

namespace servosim::ino {
namespace {

std::string line_mark(const Tab& tab, std::size_t offset) {
  return fmt::format("#line {} \"{}\"\n",
                     1 + std::ranges::count(std::string_view(tab.text).substr(0, offset), '\n'),
                     replaced(replaced(tab.path, "\\", "\\\\"), "\"", "\\\""));
}

/// Guarded, since they may be put in several branches of an #if.
std::string prototypes_of(const std::vector<Tab>& tabs, const std::vector<std::vector<Function>>& outlines) {
  // One that the sketch declares itself may use a type that comes later than the first function.
  std::set<std::string> declared;
  for (const auto& outline : outlines) {
    for (const Function& function : outline) {
      if (!function.is_defined) declared.insert(function.name);
    }
  }
  std::string text = "\n#ifndef SERVOSIM_PROTOTYPES\n#define SERVOSIM_PROTOTYPES\n";
  for (std::size_t i = 0; i < tabs.size(); ++i) {
    for (const Function& function : outlines[i]) {
      if (declared.contains(function.name)) continue;
      text += fmt::format("{}{}{}\n", fmt::join(function.conditions, ""), line_mark(tabs[i], function.offset),
                          function.prototype);
      for (std::size_t level = 0; level < function.conditions.size(); ++level) text += "#endif\n";
    }
  }
  return text + "#endif\n";
}

}  // namespace

std::string to_cpp(const std::vector<Tab>& tabs) {
  std::vector<std::vector<Function>> outlines;
  outlines.reserve(tabs.size());
  for (const Tab& tab : tabs) outlines.push_back(functions_in(tab.text));
  const std::string prototypes = prototypes_of(tabs, outlines);

  std::string text = "#include <Arduino.h>\n";
  bool surely_placed = false;
  for (std::size_t i = 0; i < tabs.size(); ++i) {
    std::size_t copied = 0;
    text += line_mark(tabs[i], 0);
    for (const Function& function : outlines[i]) {
      if (surely_placed || !function.is_defined) continue;
      text += tabs[i].text.substr(copied, function.offset - copied) + prototypes +
              line_mark(tabs[i], function.offset);
      copied = function.offset;
      surely_placed = function.conditions.empty();
    }
    text += tabs[i].text.substr(copied) + "\n";
  }
  return text;
}

}  // namespace servosim::ino
