#include "tools/cli/progress.hpp"

#include "emulator/io/os/files.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {

Progress::Progress() : shown_(is_terminal(STDERR_FILENO)) {}

void Progress::show(std::string_view line, std::string_view output) {
  const std::scoped_lock lock(mutex_);
  line_ = line;
  erase();
  print(output);
  if (shown_) write_stderr(line_);
}

void Progress::say_once(std::string_view message) {
  const std::scoped_lock lock(mutex_);
  if (!said_.emplace(message).second) return;
  erase();
  say(message);
  if (shown_) write_stderr(line_);
}

void Progress::erase() const {
  if (shown_) write_stderr("\r\x1B[K");
}

}  // namespace servosim::cli
