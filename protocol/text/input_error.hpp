#pragma once

#include <fmt/core.h>

#include <stdexcept>
#include <utility>

namespace servosim {

/// Something that the user can put right. The message names the cause and is shown as it is.
class InputError : public std::runtime_error {
 public:
  template <typename... Args>
  explicit InputError(fmt::format_string<Args...> format, Args&&... args)
      : std::runtime_error(fmt::format(format, std::forward<Args>(args)...)) {}
};

/// Runs `action`, and puts `place` before the message of an InputError that it throws.
template <typename Action>
decltype(auto) at_place(std::string_view place, Action&& action) {
  try {
    return action();
  } catch (const InputError& error) {
    throw InputError("{}: {}", place, error.what());
  }
}

}  // namespace servosim
