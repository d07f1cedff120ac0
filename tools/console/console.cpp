#include "tools/console/console.hpp"

#include <poll.h>

#include <csignal>

#include "emulator/io/os/files.hpp"
#include "emulator/io/os/standard_output.hpp"
#include "emulator/io/server/control_socket.hpp"
#include "protocol/text/text_encoding.hpp"
#include "tools/console/forms.hpp"
#include "tools/console/interpreter.hpp"
#include "tools/console/prompt.hpp"

namespace servosim::console {
namespace {

using Wake = Prompt::Wake;

constexpr std::size_t largest_wide_script = 16 << 20;

/// Waits for stdin, and meanwhile takes the traffic. `after_traffic` is called after each batch of it.
Wake await_input(BusLink& link, const Signals& signals, const Callback& after_traffic) {
  while (true) {
    std::array<pollfd, 3> watched{
        {{signals.fd(), POLLIN, 0}, {link.fd(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}}};
    ::poll(watched.data(), watched.size(), -1);
    if (watched[0].revents != 0) return signals.take() == SIGINT ? Wake::interrupt : Wake::end;
    if (watched[1].revents != 0) {
      link.take_input();
      after_traffic();
    }
    if (watched[2].revents != 0) return Wake::input;
  }
}

void converse(BusLink& link, const Signals& signals) {
  std::string output;
  bool bus_is_gone = false;
  std::optional<Prompt> prompt;
  const auto flush = [&] {
    if (!output.empty()) prompt->show(std::exchange(output, {}));
  };
  // No exception may pass through the line editor, which is C.
  const auto await = [&] {
    try {
      return await_input(link, signals, flush);
    } catch (const InputError&) {
      bus_is_gone = true;
      return Wake::end;
    }
  };
  prompt.emplace(
      await, [&](std::string_view line) { return completions(Interpreter::forms(), line, link.settings()); });
  Interpreter interpreter(link, true, [&](std::string_view text) { output += text; });
  std::string contents;
  for (const BusSettings& bus : link.settings().buses)
    contents += fmt::format("{}{}{}{}", contents.empty() ? "" : ", ", counted(bus.devices.size(), "device"),
                            bus.name.empty() ? "" : " in ", bus.name);
  print(fmt::format("{} on the {} clock. 'help' lists the commands, and Tab completes them.\n", contents,
                    link.clock()));

  while (const auto line = prompt->read_line()) {
    try {
      if (!interpreter.take(*line)) return;
    } catch (const BusGone&) {
      bus_is_gone = true;
      break;
    } catch (const InputError& error) {
      output += coloured(printable(error.what()), Colour::red) + "\n";
    }
    flush();
  }
  if (bus_is_gone) say(BusGone().what());
}

class Script {
 public:
  explicit Script(BusLink& link) : interpreter_(link, false, print) {}

  bool has_ended() const { return has_ended_; }
  bool was_understood() const { return was_understood_; }

  /// Empty at the end of the input.
  void feed(std::string_view bytes) {
    if (bytes.empty()) take(std::string(lines_.rest()), true);
    lines_.feed(bytes, [this](std::string_view line, bool whole) { take(line, whole); });
    has_ended_ = has_ended_ || bytes.empty();
  }

 private:
  void take(std::string_view line, bool whole) {
    if (has_ended_) return;
    ++number_;
    try {
      if (!whole) throw InputError("the line is longer than the limit of {} MiB", longest_control_line >> 20);
      // A line may hold several, if they end in a bare CR.
      const std::string text = to_utf8(line);
      for (const std::string_view part : split(text, '\n'))
        has_ended_ = has_ended_ || !interpreter_.take(part);
    } catch (const BusGone&) {
      throw;
    } catch (const InputError& error) {
      say(fmt::format("stdin:{}: {}", number_, error.what()));
      was_understood_ = false;
    }
  }

  Interpreter interpreter_;
  LineSplitter lines_{longest_control_line};
  int number_ = 0;
  bool has_ended_ = false;
  bool was_understood_ = true;
};

bool follow_script(BusLink& link, const Signals& signals) {
  Script script(link);
  std::array<char, 4096> block;
  for (bool is_first = true; !script.has_ended() && await_input(link, signals, [] {}) == Wake::input;
       is_first = false) {
    std::string bytes(block.data(), checked(::read(STDIN_FILENO, block.data(), block.size()), "read stdin"));
    // UTF-16 cannot be cut into lines before it is decoded.
    if (is_first && bytes.find('\0') != std::string::npos) {
      bytes += read_all(STDIN_FILENO, "stdin", largest_wide_script);
      bytes = at_place("stdin", [&] { return to_utf8(bytes); });
    }
    script.feed(bytes);
  }
  return script.was_understood();
}

}  // namespace

bool run(const std::string& control_path, const Signals& signals) {
  BusLink link(control_path);
  if (::isatty(STDIN_FILENO) != 1 || ::isatty(STDOUT_FILENO) != 1) return follow_script(link, signals);
  converse(link, signals);
  return true;
}

}  // namespace servosim::console
