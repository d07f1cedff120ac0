// What the shells' completion scripts ask. With no candidate, they offer files.
#include "emulator/bus/fault.hpp"
#include "emulator/control/commands.hpp"
#include "emulator/models/catalog.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

using Offers = std::vector<std::string>;

Offers model_names() {
  const Words names = Catalog::usual().names();
  return {names.begin(), names.end()};
}

Offers offers_for_ctl(const Words& before, bool is_value) {
  Offers offers;
  for (const Verb& command : control_verbs()) {
    if (std::ranges::count(before, command.name) == 0) {
      offers.emplace_back(command.name);
      continue;
    }
    offers.clear();
    for (const Field& field : command.fields) {
      if (!is_value) offers.push_back(fmt::format("{}=", field.name));
      if (is_value && field.name == before.back()) offers.assign(field.choices.begin(), field.choices.end());
    }
    break;
  }
  return offers;
}

Offers offers_for(const Subcommand& subcommand, const Words& before, std::string_view word, bool is_value) {
  Offers options{"--help"};
  for (const Field& option : subcommand.options) {
    options.push_back(fmt::format("--{}", option.name));
    if (before.back() != options.back() || option.type == Field::Type::boolean) continue;
    if (option.name == "fault") return {Fault::kind_names.begin(), Fault::kind_names.end()};
    return option.name == "model" ? model_names() : Offers(option.choices.begin(), option.choices.end());
  }
  if (word.starts_with('-')) return options;
  if (subcommand.argument_name == "VERB") return offers_for_ctl(before, is_value);
  return subcommand.argument_name == "DEVICE" || subcommand.argument_name == "MODEL" ? model_names()
                                                                                     : Offers{};
}

int complete(const Invocation& invocation) {
  Words before(invocation.command.begin(), invocation.command.end());
  // bash makes a word of each '='.
  if (before.back() == "=") before.emplace_back();
  const std::string_view word = before.back();
  before.pop_back();
  const bool is_value = !before.empty() && before.back() == "=";
  std::erase(before, "=");
  Offers offers;
  for (const Subcommand& subcommand : all_subcommands()) {
    if (before.empty() && subcommand.is_listed) offers.emplace_back(subcommand.name);
    if (!before.empty() && before.front() == subcommand.name && std::ranges::count(before, "--") == 0)
      offers = offers_for(subcommand, before, word, is_value);
  }
  for (const std::string& offer : offers) print(offer.starts_with(word) ? offer + "\n" : "");
  return all_well;
}

}  // namespace

Subcommand complete_command() {
  return {.name = "complete",
          .summary = "print what the last of the words after '--' may become",
          .is_listed = false,
          .command = Subcommand::Trailing::required,
          .run = complete,
          .takes_models = false};
}

}  // namespace servosim::cli
