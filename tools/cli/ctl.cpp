#include "emulator/control/command_line.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/io/server/control_socket.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

int ctl(const Invocation& invocation) {
  const Record request = request_from_words({invocation.arguments.begin(), invocation.arguments.end()});
  const std::string path = control_path_of(invocation);
  if (path.empty())
    throw InputError("which bus? Pass --control PATH, as 'serve' printed it, or set SERVOSIM_CONTROL");
  const Record answer = ask_control(path, request);
  print(json_text(answer) + "\n");
  if (is_ok(answer)) return all_well;
  say(answer.get_or<std::string>("error", "the command was refused"));
  return bad_input;
}

std::string verb_help() {
  std::string text = "Verbs:\n";
  for (const Verb& command : control_verbs()) text += help_of(command);
  return text;
}

}  // namespace

Subcommand ctl_command() {
  return {.name = "ctl",
          .summary = "send one control command to a running bus",
          .argument_name = "VERB",
          .argument_help = "a verb, then key=value for its fields; the first key may be left out",
          .options = {field::text("control", "the bus's control socket; by default SERVOSIM_CONTROL")},
          .more_help = verb_help() + R"(
Examples:
  servosim ctl get 1
  servosim ctl get bus=legs device=3
  servosim ctl --control /tmp/bus set device=1 jam=true
  servosim ctl send hex="FA AF 01 0F 2A 02 00 26")",
          .run = ctl,
          .takes_models = false};
}

}  // namespace servosim::cli
