// What the shells' completion scripts ask. With no candidate, they offer files.
#include "emulator/control/commands.hpp"
#include "emulator/devices/catalog.hpp"
#include "tools/cli/subcommand.hpp"

namespace servosim::cli {
namespace {

using Offers = std::vector<std::string>;

Offers model_names() {
  Offers names;
  for (const Model* model : all_models()) names.emplace_back(model->name);
  return names;
}

Offers offers_for_ctl(const Words& before) {
  Offers offers;
  for (const Command& command : control_commands()) {
    if (std::ranges::count(before, command.name) == 0) {
      offers.emplace_back(command.name);
      continue;
    }
    offers.clear();
    for (const Field& field : command.fields) offers.push_back(fmt::format("{}=", field.name));
    break;
  }
  return offers;
}

Offers offers_for(const Subcommand& subcommand, const Words& before, std::string_view word) {
  Offers options{"--help"};
  for (const Field& option : subcommand.options) {
    options.push_back(fmt::format("--{}", option.name));
    if (before.back() != options.back() || option.type == Field::Type::boolean) continue;
    return option.name == "model" ? model_names() : Offers(option.choices.begin(), option.choices.end());
  }
  if (word.starts_with('-')) return options;
  if (subcommand.argument_name == "VERB") return offers_for_ctl(before);
  return subcommand.argument_name == "DEVICE" || subcommand.argument_name == "MODEL" ? model_names()
                                                                                     : Offers{};
}

int complete(const Invocation& invocation) {
  Words before(invocation.command.begin(), invocation.command.end());
  const std::string_view word = before.back();
  before.pop_back();
  Offers offers;
  for (const Subcommand& subcommand : all_subcommands()) {
    if (before.empty() && subcommand.is_listed) offers.emplace_back(subcommand.name);
    if (!before.empty() && before.front() == subcommand.name && std::ranges::count(before, "--") == 0)
      offers = offers_for(subcommand, before, word);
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
          .run = complete};
}

}  // namespace servosim::cli
