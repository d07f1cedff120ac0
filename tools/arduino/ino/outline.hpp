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

/// A variable outside any function whose value may be the address of one, as in `Ticker ticker(on_tick);`.
struct Global {
  std::size_t offset = 0;
  bool is_conditional = false;
  std::vector<std::string> names;  ///< those in its value that are not called
};

struct Outline {
  std::vector<Function> functions;
  std::vector<Global> globals;
};

Outline outline_of(std::string_view source);

/// Whether a prototype needs no type but the language's and the core's, and so is harmless anywhere.
bool has_plain_types(std::string_view prototype);

}  // namespace servosim::ino
