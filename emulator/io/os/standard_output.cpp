#include "emulator/io/os/standard_output.hpp"

#include <cstdio>
#include <cstdlib>

#include "emulator/io/os/fd.hpp"
#include "emulator/io/os/forced_exit.hpp"

namespace servosim {

void print(std::string_view text) {
  const Blocked blocked("write to stdout");
  const bool written =
      std::fwrite(text.data(), 1, text.size(), stdout) == text.size() && std::fflush(stdout) == 0;
  if (!written && errno != EPIPE) checked(-1, "write to stdout");
}

bool is_terminal(int fd) {
  const char* kind = std::getenv("TERM");
  return ::isatty(fd) == 1 && (kind == nullptr || std::string_view(kind) != "dumb");
}

std::string coloured(std::string_view text, Colour colour) {
  const char* no_colour = std::getenv("NO_COLOR");
  if (!is_terminal(STDOUT_FILENO) || (no_colour != nullptr && *no_colour != '\0')) return std::string(text);
  return fmt::format("\x1B[{}m{}\x1B[0m", static_cast<int>(colour), text);
}

}  // namespace servosim
