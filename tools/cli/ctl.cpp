#include "emulator/control/commands.hpp"
#include "emulator/control/values.hpp"
#include "emulator/io/server/control_socket.hpp"
#include "emulator/io/os/files.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

int ctl(const Invocation& invocation) {
  const Json request = request_from_words(invocation.arguments.front(),
                                          {invocation.arguments.begin() + 1, invocation.arguments.end()});
  const std::string path = control_path_of(invocation);
  if (path.empty())
    throw InputError("which bus? Pass --control PATH, as 'serve' printed it, or set SERVOSIM_CONTROL");
  const Json answer = ask_control(path, request);
  print(dump(answer) + "\n");
  if (answer.value("ok", false)) return all_well;
  say(answer.value("error", "the command was refused"));
  return bad_input;
}

std::string verb_help() {
  std::string text = "Verbs:\n";
  for (const Command& command : control_commands()) text += help_of(command);
  return text;
}

}  // namespace

Subcommand ctl_command() {
  return {.name = "ctl",
          .summary = "one control command from a shell",
          .argument_name = "VERB",
          .argument_help = "a verb, then key=value for its fields",
          .options = {field::text("control", "the bus's control socket; by default SERVOSIM_CONTROL")},
          .more_help = verb_help() + R"(
Examples:
  servosim ctl get device=1
  servosim ctl --control /tmp/bus set device=1 jam=true
  servosim ctl send hex="FA AF 01 0F 2A 02 00 26")",
          .run = ctl};
}

}  // namespace servosim::cli
