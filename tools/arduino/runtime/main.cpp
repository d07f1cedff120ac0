// Runs a sketch. It is alone in its file, so that the linker leaves it out of a test that has a main() of its
// own.
#include <sys/time.h>

#include <csignal>
#include <utility>

#include "board.hpp"
#include "protocol/text/input_error.hpp"
#include "protocol/text/text.hpp"
// Last, since its macros have common names.
#include "Arduino.h"
#include "servosim/arduino.hpp"

[[gnu::weak]] void serialEvent();
[[gnu::weak]] void serialEvent1();
[[gnu::weak]] void serialEvent2();
[[gnu::weak]] void serialEvent3();

namespace servosim::arduino {
namespace {

constexpr const char* usage = R"(Runs an Arduino sketch against virtual servos, in simulated time.

  --for DURATION   how long; 10s by default
  --devices TEXT   the devices, separated by spaces, in place of those that it was built with
  --trace          print the decoded traffic
  --strict         exit with 1 if the monitor finds an error, or the sketch never reaches the line

Under 'servosim exec', 'run', 'conform' or 'fuzz' it uses that bus, has no end unless --for is given,
and takes no other option.
)";

struct Options {
  std::optional<Duration> length;
  std::string devices = sketch_wiring.devices;
  bool trace = false;
  bool strict = false;
};

Options read_options(const Words& words, bool has_own_bus) {
  Options options;
  for (auto word = words.begin(); word != words.end(); ++word) {
    const std::string_view name = word->substr(0, word->find('='));
    const Words known = has_own_bus ? Words{"--for", "--devices", "--trace", "--strict"} : Words{"--for"};
    if (std::ranges::count(known, name) == 0) throw InputError("{}", unknown_word("option", name, known));
    const auto value = [&] {
      if (name != *word) return word->substr(name.size() + 1);
      if (++word == words.end()) throw InputError("{} needs a value", name);
      return *word;
    };
    if (name == "--for") options.length = parse_duration(value());
    if (name == "--devices") options.devices = value();
    options.trace = options.trace || name == "--trace";
    options.strict = options.strict || name == "--strict";
  }
  if (has_own_bus && trimmed(options.devices).empty())
    throw InputError(
        "this sketch was built with no DEVICES; give --devices, or start it by 'servosim exec' or 'servosim "
        "conform'");
  return options;
}

/// Gives the number of errors.
int summarise(VirtualBus& bus) {
  std::signal(SIGVTALRM, SIG_IGN);
  std::fflush(stdout);
  const std::vector<std::string> names = bus.devices();
  for (const std::string& name : names) {
    if (std::ranges::count(names, name) > 1) continue;
    const VirtualBus::Status status = bus.get(name);
    fmt::print(stderr, "servosim: after {}, device {} is at {:.2f} with torque {}\n",
               format_duration(bus.now()), printable(name), status.position, status.torque);
  }
  const Board& board = Board::the_one();
  if (!board.has_sent())
    std::fputs(
        "servosim: the sketch sent nothing to the servos; is SERIAL in servosim_add_sketch the port that it "
        "uses?\n",
        stderr);
  int errors = !board.has_sent() || board.has_written_too_early() ? 1 : 0;
  for (const VirtualBus::Finding& finding : bus.findings()) {
    errors += finding.is_error ? 1 : 0;
    fmt::print(stderr, "servosim: {} {}, {}: {}\n", finding.is_error ? "error" : "warning", finding.rule,
               counted(finding.count, "time"), finding.message);
  }
  return errors;
}

/// A sketch halts by `while (true);`, in which no simulated time would ever pass.
void watch_for_a_halt(const VirtualBus& bus) {
  static const VirtualBus& watched = bus;
  std::signal(SIGVTALRM, [](int) {
    static Time last_seen = never;
    if (std::exchange(last_seen, watched.now()) != watched.now()) return;
    std::fputs("servosim: the sketch has halted: for 2 s it has made no call that takes time\n", stderr);
    Board::the_one().wait(longest_duration);
  });
  const itimerval every_two_seconds{{2, 0}, {2, 0}};
  ::setitimer(ITIMER_VIRTUAL, &every_two_seconds, nullptr);
}

void run_serial_events() {
  for (const auto& [serial, on_bytes] : {std::pair(&Serial, &serialEvent),
                                         {&Serial1, &serialEvent1},
                                         {&Serial2, &serialEvent2},
                                         {&Serial3, &serialEvent3}}) {
    if (on_bytes != nullptr && serial->available() > 0) on_bytes();
  }
}

[[noreturn]] void run_sketch(const Words& arguments) {
  const char* port = std::getenv("SERVOSIM_PORT");
  const Options options = read_options(arguments, port == nullptr);
  Board& board = Board::the_one();
  std::optional<VirtualBus> bus;
  if (port == nullptr) {
    connect(bus.emplace(options.devices), *sketch_wiring.serial, sketch_wiring.direction_pin);
    watch_for_a_halt(*bus);
    if (options.trace) bus->trace([](const std::string& line) { fmt::print(stderr, "{}\n", line); });
    board.end_after(options.length.value_or(10s),
                    [&] { std::exit(summarise(*bus) > 0 && options.strict ? 1 : 0); });
  } else {
    board.start(cable_to(port), sketch_wiring.serial, sketch_wiring.direction_pin);
    if (options.length) board.end_after(*options.length, [] { std::exit(0); });
  }
  std::setvbuf(stdout, nullptr, _IOLBF, 0);
  setup();
  while (true) {
    loop();
    run_serial_events();
    yield();
  }
}

}  // namespace
}  // namespace servosim::arduino

int main(int argc, char** argv) {
  const servosim::Words arguments(argv + 1, argv + argc);
  if (std::ranges::count(arguments, "--help") > 0)
    return std::fputs(servosim::arduino::usage, stdout) < 0 ? 2 : 0;
  try {
    servosim::arduino::run_sketch(arguments);
  } catch (const servosim::InputError& error) {
    fmt::print(stderr, "servosim: {}\n", error.what());
    return 2;
  }
}
