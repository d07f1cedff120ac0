#include "tools/console/interpreter.hpp"

#include <filesystem>

#include "emulator/control/command_line.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/io/os/standard_output.hpp"

namespace servosim::console {
namespace {

/// Takes `bus=NAME` out of the words, and gives the name.
std::optional<std::string> take_bus_word(Words& words) {
  constexpr std::string_view key = "bus=";
  const auto found =
      std::ranges::find_if(words, [&](std::string_view word) { return lower_case(word).starts_with(key); });
  if (found == words.end()) return std::nullopt;
  std::string name(found->substr(key.size()));
  words.erase(found);
  return name;
}

}  // namespace

struct Interpreter::Row {
  Form form;
  void (*take)(Interpreter& self, const Words& arguments);
};

const std::vector<Interpreter::Row>& Interpreter::rows() {
  using Self = Interpreter;
  static const std::vector<Row> table{
      {{"torque", "ID on|off|brake", "switch the torque"},
       [](Self& self, const Words& words) { self.player_.torque(words); }},
      {{"move", "ID POSITION [DURATION]", "set a goal, in degrees or mm"},
       [](Self& self, const Words& words) { self.player_.move(words); }},
      {{"read", "ID REGISTER", "read a register; Tab lists them"},
       [](Self& self, const Words& words) { self.player_.read(words); }},
      {{"write", "ID REGISTER VALUE", "write a register, in its own unit"},
       [](Self& self, const Words& words) { self.player_.write(words); }},
      {{"ping", "ID", "ask whether a servo is there"},
       [](Self& self, const Words& words) { self.player_.ping(words); }},
      {{"scan", "", "ping every ID"}, [](Self& self, const Words&) { self.player_.scan(); }},
      {{"flash", "ID", "save a servo's settings, if its protocol has that"},
       [](Self& self, const Words& words) { self.player_.act(words, Act::flash); }},
      {{"reboot", "ID", "restart a servo, if its protocol has that"},
       [](Self& self, const Words& words) { self.player_.act(words, Act::reboot); }},
      {{"reset", "ID", "restore the factory settings, if its protocol has that"},
       [](Self& self, const Words& words) { self.player_.act(words, Act::reset); }},
      {{"hex", "BYTES...", "send bytes, with a checksum that is left out filled in; 'hex' is optional"},
       [](Self& self, const Words& words) { self.player_.send_hex(joined(words, " ")); }},
      {{"wait", "DURATION", "let time pass"},
       [](Self& self, const Words& words) { self.ask(command::Advance{parse_duration(words[0])}); }},
      {{"bus", "[BUS]", "in a rig: use this bus for all later lines, or none. bus=BUS chooses for one line"},
       [](Self& self, const Words& words) { self.use_bus(words); }},
      {{"trace", "on|off", "show other programs' traffic, or only their findings"},
       [](Self& self, const Words& words) { self.traces_ = lower_case(words[0]) == "on"; }},
      {{"save", "FILE...", "write what has been done as a scenario"},
       [](Self& self, const Words& words) { self.save(joined(words, " ")); }},
      {{"help", "[VERB]", "this, or one verb's fields"},
       [](Self& self, const Words& words) {
         self.show_(help_text(forms(), words.empty() ? "" : lower_case(words[0])));
       }},
      {{"quit", "", "leave; so does Ctrl-D"}, [](Self& self, const Words&) { self.has_quit_ = true; }},
  };
  return table;
}

const Forms& Interpreter::forms() {
  static const Forms all = [] {
    Forms list;
    for (const Row& row : rows()) list.push_back(row.form);
    return list;
  }();
  return all;
}

Interpreter::Interpreter(BusLink& link, bool for_people, const HostPlayer::Show& show)
    : link_(link),
      for_people_(for_people),
      show_(show),
      journal_(link),
      player_(
          link, [this](const Command& command) { return ask(command); }, show) {
  link.listen([this](const TrafficEntry& entry, bool own) {
    if (!own) journal_.add(entry);
    show_traffic(entry, own);
  });
}

bool Interpreter::take(std::string_view line) {
  const std::vector<std::string> typed =
      trimmed(line).starts_with('{') ? std::vector{std::string(line)} : shell_like_words(line);
  Words words(typed.begin(), typed.end());
  const std::optional<std::string> own_bus = take_bus_word(words);
  if (words.empty() && own_bus) use_bus({*own_bus});
  if (words.empty()) return true;
  player_.choose_bus(own_bus ? own_bus : usual_bus_);
  const std::string verb = words[0] == "?"                  ? "help"
                           : lower_case(words[0]) == "exit" ? "quit"
                                                            : lower_case(words[0]);
  const Words arguments(words.begin() + 1, words.end());
  const auto row = std::ranges::find(rows(), verb, [](const Row& each) { return each.form.name; });
  if (row != rows().end()) {
    row->form.check(arguments);
    row->take(*this, arguments);
  } else if (verb == "send" && !arguments.empty() && joined(arguments).find('=') == std::string::npos) {
    player_.send_hex(joined(arguments, " "));
  } else if (std::ranges::count(all_verbs(forms()), verb) > 0 || trimmed(verb).starts_with('{')) {
    Record request = request_from_words(words);
    if (own_bus) request.set("bus", *own_bus);
    take_command(std::move(request));
  } else if (try_parse_hex(verb)) {
    player_.send_hex(joined(words, " "));
  } else {
    throw InputError("{}", unknown_word("command", words[0], all_verbs(forms())));
  }
  return !has_quit_;
}

void Interpreter::take_command(Record request) {
  if (usual_bus_ && !request.has("bus")) request.add("bus", *usual_bus_);
  show_answer(ask(read_command(request), &request));
}

Record Interpreter::ask(const Command& command, const Record* as_given) {
  Record answer = link_.ask(as_given != nullptr ? *as_given : written(command));
  if (!is_ok(answer)) throw InputError("{}", answer.get_or<std::string>("error", "the command was refused"));
  if (!player_.is_probing()) journal_.add(command, answer);
  return answer;
}

void Interpreter::use_bus(const Words& arguments) {
  const auto name = arguments.empty() ? std::nullopt : std::optional<std::string>(arguments[0]);
  player_.choose_bus(name);
  usual_bus_ = name;
}

void Interpreter::save(const std::string& path) {
  const Journal::Saved saved = journal_.scenario(std::filesystem::path(path).stem().string());
  replace_file(path, saved.text);
  show_(fmt::format("saved {}; 'servosim run {}' plays them\n", counted(saved.steps, "step"),
                    shell_word(path)));
  if (saved.unchecked > 0)
    show_(fmt::format("{} left unchecked, because a new bus gives a different answer\n",
                      counted(saved.unchecked, "answer")));
  if (saved.is_cut_short) show_("the rest is left out: a scenario has room for no more\n");
}

void Interpreter::show_answer(const Record& answer) {
  if (!for_people_) return show_(json_text(answer) + "\n");
  if (const auto findings = answer.get<Records>("findings")) {
    for (const Record& finding : *findings) {
      const auto text = [&](std::string_view key) { return printable(finding.get_or<std::string>(key)); };
      show_(fmt::format("{} {}{}{} ({}): {}\n", text("severity"), text("rule"),
                        finding.has("bus") ? " on " : "", text("bus"),
                        counted(finding.get_or<std::size_t>("count"), "time"), text("message")));
    }
    return show_(findings->empty() ? "no findings\n" : "");
  }
  for (const auto& [name, value] : answer) {
    if (name == "ok") continue;
    show_(fmt::format("  {:<20} {}\n", name,
                      value.if_is<std::string>() ? printable(value.as<std::string>())
                      : value.number()           ? fmt::format("{:.6g}", value.as<double>())
                                                 : json_text(value)));
  }
}

void Interpreter::show_traffic(const TrafficEntry& entry, bool own) {
  using Kind = TrafficEntry::Kind;
  if (own && (player_.is_probing() || entry.is_command)) return;
  const bool is_new_finding =
      entry.kind == Kind::finding && rules_shown_.emplace(entry.rule, entry.bus).second;
  if (!own && !traces_ && !is_new_finding) return;
  constexpr std::array colours{Colour::green, Colour::cyan, Colour::magenta, Colour::yellow, Colour::grey};
  show_(coloured(entry.line(), colours.at(static_cast<std::size_t>(entry.kind))) + "\n");
}

}  // namespace servosim::console
