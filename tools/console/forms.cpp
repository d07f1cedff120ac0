#include "tools/console/forms.hpp"

#include <set>

#include "emulator/control/commands.hpp"

namespace servosim::console {
namespace {

constexpr auto forms = std::to_array<Form>({
    {"torque", "ID on|off|brake", "switch the torque"},
    {"move", "ID POSITION [DURATION]", "set a goal, in degrees or mm"},
    {"read", "ID REGISTER", "read a register; Tab lists them"},
    {"write", "ID REGISTER VALUE", "write a register, in its own unit"},
    {"ping", "ID", "ask whether a servo is there"},
    {"scan", "", "ping every ID"},
    {"flash", "ID", "save a Futaba servo's settings"},
    {"reboot", "ID", "restart a Futaba servo"},
    {"reset", "ID", "give a Futaba servo its factory settings"},
    {"hex", "BYTES...", "send bytes, with a checksum that is left out filled in; 'hex' is optional"},
    {"wait", "DURATION", "let time pass"},
    {"trace", "on|off", "show other programs' traffic, or only their findings"},
    {"save", "FILE...", "write what has been done as a scenario"},
    {"help", "[VERB]", "this, or one verb's fields"},
    {"quit", "", "leave; so does Ctrl-D"},
});

std::string help_of(const Form& form) {
  return fmt::format("  {:<28} {}\n", fmt::format("{} {}", form.name, form.arguments), form.help);
}

using Candidates = std::set<std::string>;

void add_argument(std::string_view argument, const std::vector<DeviceSpec>& devices, Candidates& candidates) {
  for (const DeviceSpec& spec : devices) {
    if (argument == "ID") candidates.insert(spec.name + " ");
    for (const Register* row :
         argument == "REGISTER" ? spec.model->named_registers() : std::vector<const Register*>{})
      candidates.insert(fmt::format("{} ", row->name));
  }
  const bool is_choice = argument.find('|') != std::string_view::npos;
  for (const std::string_view word : argument == "[VERB]" ? all_verbs()
                                     : is_choice          ? split(argument, '|')
                                                          : Words{})
    candidates.insert(fmt::format("{} ", word));
}

void add_fields(const Command& command, std::string_view word, const std::vector<DeviceSpec>& devices,
                Candidates& candidates) {
  for (const Field& field : command.fields) {
    const std::string key = fmt::format("{}=", field.name);
    if (!word.starts_with(key)) {
      candidates.insert(key);
      continue;
    }
    Words values = field.type == Field::Type::boolean ? Words{"true", "false"} : field.choices;
    for (const DeviceSpec& spec : devices) {
      if (field.type == Field::Type::device) values.push_back(spec.name);
    }
    for (const std::string_view value : values) candidates.insert(fmt::format("{}{} ", key, value));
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

const Form* find_form(std::string_view name) {
  const auto form = std::ranges::find(forms, name, &Form::name);
  return form == forms.end() ? nullptr : &*form;
}

Words all_verbs() {
  Words verbs;
  for (const Form& form : forms) verbs.push_back(form.name);
  for (const Command& command : control_commands()) verbs.push_back(command.name);
  return verbs;
}

std::string help_text(std::string_view verb) {
  if (const Form* form = find_form(verb)) return help_of(*form);
  if (!verb.empty()) return servosim::help_of(find_command(control_commands(), verb));
  std::string text = "Play the host, and see the bytes:\n";
  for (const Form& form : forms) text += (form.name == "wait" ? "The console:\n" : "") + help_of(form);
  text += "Change the world, or look by the back door, as VERB key=value...:\n";
  for (const Command& command : control_commands())
    text += fmt::format("  {:<28} {}\n", command.name, command.help);
  return text;
}

std::vector<std::string> completions(std::string_view line, const std::vector<DeviceSpec>& devices) {
  Words words = split(line, ' ');
  const std::string_view unfinished = words.back();
  words.pop_back();
  std::erase(words, "");
  Candidates candidates;
  if (words.empty()) {
    add_argument("[VERB]", devices, candidates);
  } else if (const Form* form = find_form(words.front())) {
    const Words arguments = split(form->arguments, ' ');
    if (words.size() <= arguments.size()) add_argument(arguments[words.size() - 1], devices, candidates);
  } else if (std::ranges::count(all_verbs(), words.front()) > 0) {
    add_fields(find_command(control_commands(), words.front()), unfinished, devices, candidates);
  }
  std::erase_if(candidates, [&](const std::string& word) {
    return !word.starts_with(unfinished) || printable(word) != word;
  });
  return {candidates.begin(), candidates.end()};
}

const Register& find_register(const Model& model, std::string_view name) {
  Words known;
  for (const Register* row : model.named_registers()) {
    if (row->name == lower_case(name)) return *row;
    known.push_back(row->name);
  }
  throw InputError("{}", unknown_word(fmt::format("{} register", model.name), name, known));
}

}  // namespace servosim::console
