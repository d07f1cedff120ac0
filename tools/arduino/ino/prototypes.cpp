#include "prototypes.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <map>
#include <set>

#include "outline.hpp"
#include "protocol/text/text.hpp"

namespace servosim::ino {
namespace {

std::string line_mark(const Tab& tab, std::size_t offset) {
  return fmt::format("#line {} \"{}\"\n",
                     1 + std::ranges::count(std::string_view(tab.text).substr(0, offset), '\n'),
                     replaced(replaced(tab.path, "\\", "\\\\"), "\"", "\\\""));
}

struct Names {
  std::set<std::string> declared;
  std::multiset<std::string> defined;
};

/// Guarded, since they may be put in several branches of an #if.
std::string prototypes_of(const std::vector<Tab>& tabs, const std::vector<Outline>& outlines,
                          const Names& names) {
  std::string text = "\n#ifndef SERVOSIM_PROTOTYPES\n#define SERVOSIM_PROTOTYPES\n";
  for (std::size_t i = 0; i < tabs.size(); ++i) {
    for (const Function& function : outlines[i].functions) {
      // One that the sketch declares itself may use a type that comes later than the first function.
      if (names.declared.contains(function.name)) continue;
      // Its conditions may rest on macros that come later, so they are kept only where they are needed.
      const bool is_harmless = names.defined.count(function.name) == 1 && has_plain_types(function.prototype);
      const auto conditions = is_harmless ? std::vector<std::string>{} : function.conditions;
      text += fmt::format("{}{}{}\n", fmt::join(conditions, ""), line_mark(tabs[i], function.offset),
                          function.prototype);
      for (std::size_t level = 0; level < conditions.size(); ++level) text += "#endif\n";
    }
  }
  return text + "#endif\n";
}

/// Where the prototypes may first be needed, and whether that place is under an #if.
std::map<std::size_t, bool> places_in(const Outline& outline, const Names& names) {
  std::map<std::size_t, bool> places;
  for (const Function& function : outline.functions) {
    if (function.is_defined) places[function.offset] = !function.conditions.empty();
  }
  const auto lacks_a_prototype = [&](const std::string& name) {
    return names.defined.contains(name) && !names.declared.contains(name);
  };
  for (const Global& global : outline.globals) {
    if (std::ranges::any_of(global.names, lacks_a_prototype)) places[global.offset] = global.is_conditional;
  }
  return places;
}

}  // namespace

std::string to_cpp(const std::vector<Tab>& tabs) {
  std::vector<Outline> outlines;
  Names names;
  for (const Tab& tab : tabs) {
    for (const Function& function : outlines.emplace_back(outline_of(tab.text)).functions)
      function.is_defined ? void(names.defined.insert(function.name))
                          : void(names.declared.insert(function.name));
  }
  const std::string prototypes = prototypes_of(tabs, outlines, names);

  std::string text = "#include <Arduino.h>\n";
  bool surely_placed = false;
  for (std::size_t i = 0; i < tabs.size(); ++i) {
    std::size_t copied = 0;
    text += line_mark(tabs[i], 0);
    for (const auto& [offset, is_conditional] : places_in(outlines[i], names)) {
      if (surely_placed) break;
      text += tabs[i].text.substr(copied, offset - copied) + prototypes + line_mark(tabs[i], offset);
      copied = offset;
      surely_placed = !is_conditional;
    }
    text += tabs[i].text.substr(copied) + "\n";
  }
  return text;
}

}  // namespace servosim::ino
