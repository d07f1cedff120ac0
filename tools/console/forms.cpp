#include "tools/console/forms.hpp"

#include <set>

#include "emulator/control/commands.hpp"

namespace servosim::console {
namespace {

const Form* find_form(const Forms& forms, std::string_view name) {
  const auto form = std::ranges::find(forms, name, &Form::name);
  return form == forms.end() ? nullptr : &*form;
}

std::string help_of(const Form& form) {
  return fmt::format("  {:<28} {}\n", fmt::format("{} {}", form.name, form.arguments), form.help);
}

using Candidates = std::set<std::string>;

/// What can stand for an argument of a form, or for the value of a field.
Words values_of(std::string_view argument, const Forms& forms, const Settings& rig) {
  Words values = argument == "[VERB]"                           ? all_verbs(forms)
                 : argument.find('|') != std::string_view::npos ? split(argument, '|')
                                                                : Words{};
  for (const BusSettings& bus : rig.buses) {
    if (argument == "[BUS]" && !bus.name.empty()) values.push_back(bus.name);
    for (const DeviceSpec& spec : bus.devices) {
      if (argument == "ID") values.push_back(spec.name);
      if (argument != "REGISTER") continue;
      for (const Register* row : spec.model->named_registers()) values.push_back(row->name);
    }
  }
  return values;
}

void add_words(std::string_view prefix, const Words& words, Candidates& candidates) {
  for (const std::string_view word : words) candidates.insert(fmt::format("{}{} ", prefix, word));
}

void add_fields(const Verb& verb, std::string_view word, const Settings& rig, Candidates& candidates) {
  for (const Field& field : verb.fields) {
    const std::string key = fmt::format("{}=", field.name);
    if (field.name == "bus" && !rig.has_names()) continue;
    if (!word.starts_with(key)) {
      candidates.insert(key);
    } else if (field.type == Field::Type::device) {
      add_words(key, values_of("ID", {}, rig), candidates);
    } else {
      add_words(key, field.type == Field::Type::boolean ? Words{"true", "false"} : field.choices, candidates);
    }
  }
}

}  // namespace

void Form::check(const Words& given) const {
  const Words wanted = arguments.empty() ? Words{} : split(arguments, ' ');
  const auto needed =
      std::ranges::count_if(wanted, [](std::string_view word) { return !word.starts_with('['); });
  bool fits = std::ssize(given) >= needed && (given.size() <= wanted.size() || arguments.ends_with("..."));
  for (std::size_t i = 0; fits && i < std::min(given.size(), wanted.size()); ++i) {
    const Words choices = split(wanted[i], '|');
    fits = choices.size() == 1 || std::ranges::count(choices, lower_case(given[i])) > 0;
  }
  if (!fits) throw InputError("the form is: {}", trimmed(fmt::format("{} {}", name, arguments)));
}

Words all_verbs(const Forms& forms) {
  Words verbs;
  for (const Form& form : forms) verbs.push_back(form.name);
  for (const Verb& command : control_verbs()) verbs.push_back(command.name);
  return verbs;
}

std::string help_text(const Forms& forms, std::string_view verb) {
  if (const Form* form = find_form(forms, verb)) return help_of(*form);
  if (!verb.empty()) return servosim::help_of(find_verb(control_verbs(), verb));
  std::string text = "Send packets as a host does, and see the bytes:\n";
  for (const Form& form : forms) text += (form.name == "wait" ? "The console:\n" : "") + help_of(form);
  text += "Change the conditions, or look inside a device, as VERB key=value...:\n";
  for (const Verb& command : control_verbs())
    text += fmt::format("  {:<28} {}\n", command.name, command.help);
  return text;
}

std::vector<std::string> completions(const Forms& forms, std::string_view line, const Settings& rig) {
  Words words = split(line, ' ');
  const std::string_view unfinished = words.back();
  words.pop_back();
  std::erase_if(words, [](std::string_view word) { return word.empty() || word.starts_with("bus="); });
  Candidates candidates;
  if (unfinished.starts_with("bus=")) {
    add_words("bus=", values_of("[BUS]", forms, rig), candidates);
  } else if (words.empty()) {
    add_words("", all_verbs(forms), candidates);
  } else if (const Form* form = find_form(forms, words.front())) {
    const Words arguments = split(form->arguments, ' ');
    if (words.size() <= arguments.size())
      add_words("", values_of(arguments[words.size() - 1], forms, rig), candidates);
  } else if (std::ranges::count(all_verbs(forms), words.front()) > 0) {
    add_fields(find_verb(control_verbs(), words.front()), unfinished, rig, candidates);
  }
  std::erase_if(candidates, [&](const std::string& word) {
    return !word.starts_with(unfinished) || printable(word) != word;
  });
  return {candidates.begin(), candidates.end()};
}

}  // namespace servosim::console
