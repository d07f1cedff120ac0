// The man page, from the same declarations as --help.
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

std::string roff(std::string_view text) {
  std::string escaped = replaced(replaced(replaced(text, "\\", "\\e"), "-", "\\-"), "'", "\\(aq");
  for (const auto& [letter, name] : {std::pair{"°", "\\(de"}, {"·", "\\(pc"}, {"²", "\\(S2"}, {"µ", "\\(mc"}})
    escaped = replaced(escaped, letter, name);
  return "\\&" + replaced(escaped, "\n.", "\n\\&.");
}

/// The help is laid out for a wide terminal. Here its prose is filled, and a row that is too long hangs.
std::string refilled(std::string_view help) {
  std::string text = ".PP\n.na\n.nh\n";
  for (const std::string_view line : split(help, '\n')) {
    text += line.empty()            ? ".PP\n"
            : line.starts_with(' ') ? fmt::format(".in +6n\n.ti -6n\n{}\n.in\n", roff(line))
                                    : roff(line) + "\n";
  }
  return text + ".hy\n.ad\n";
}

std::string section_of(const Subcommand& subcommand) {
  std::string text = fmt::format(".SS servosim {}\n{}.\n", subcommand.name, roff(subcommand.summary));
  if (!subcommand.argument_name.empty())
    text += fmt::format(".TP\n.I {}\n{}\n", roff(subcommand.argument_name), roff(subcommand.argument_help));
  for (const Field& option : subcommand.options) {
    const std::string value = option.type == Field::Type::boolean ? "" : " " + value_name(option);
    text +=
        fmt::format(".TP\n.B {}\n{}\n", roff(fmt::format("--{}{}", option.name, value)), roff(option.help));
  }
  return text + refilled(subcommand.more_help);
}

int manual(const Invocation& /*invocation*/) {
  std::string text = ".TH SERVOSIM 1 \"\" \"servosim " SERVOSIM_VERSION R"("
.SH NAME
servosim \- )" SERVOSIM_DESCRIPTION R"(
.SH SYNOPSIS
.B servosim
.I COMMAND
\&...
.SH DESCRIPTION
Runs a robot's software with no hardware, checks a driver, or lets you try a servo by hand.
Nothing was checked on hardware.
The manual is in share/doc/servosim, and the scenarios and adapter templates are in share/servosim,
both beside the bin folder that holds the program.
.SH COMMANDS
)";
  for (const Subcommand& subcommand : all_subcommands())
    text += subcommand.is_listed ? section_of(subcommand) : "";
  print(text + ".SH EXIT STATUS\n0 if all is well, 1 if a check failed, 2 for bad usage or input.\n");
  return all_well;
}

}  // namespace

Subcommand manual_command() {
  return {.name = "manual",
          .summary = "print the man page",
          .is_listed = false,
          .run = manual,
          .takes_models = false};
}

}  // namespace servosim::cli
