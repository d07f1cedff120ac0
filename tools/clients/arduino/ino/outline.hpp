#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace servosim::ino {

/// A function that is declared or defined outside any class or namespace.
struct Function {
  std::string name;
  std::string prototype;   ///< without default arguments
  std::size_t offset = 0;  ///< where it starts
  bool is_defined = false;
  std::vector<std::string> conditions;  ///< for each #if around it, the directives that lead to its branch
};

std::vector<Function> functions_in(std::string_view source);

}  // namespace servosim::ino
