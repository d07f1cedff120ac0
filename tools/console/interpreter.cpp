#include "tools/console/interpreter.hpp"

#include <filesystem>

#include "emulator/control/command_line.hpp"
#include "emulator/control/values.hpp"
#include "emulator/io/os/files.hpp"
#include "emulator/io/os/standard_output.hpp"
#include "protocol/core/register_text.hpp"
#include "tools/console/forms.hpp"

namespace servosim::console {
namespace {

std::unique_ptr<Host> host_for(const Protocol& protocol, Host::Exchange exchange) {
  return (&protocol == &futaba::protocol ? futaba_host
          : &protocol == &ics::protocol  ? ics_host
                                         : sbus_host)(std::move(exchange));
}

}  // namespace

Interpreter::Interpreter(BusLink& link, bool for_people, Show show)
    : link_(link),
      for_people_(for_people),
      show_(std::move(show)),
      journal_(link),
      protocol_(link.devices().front().protocol()),
      host_(host_for(protocol_, [this](const Bytes& bytes) { return exchange(bytes); })) {
  link.listen([this](const TrafficEntry& entry, bool own) {
    if (!own) journal_.add(entry);
    show_traffic(entry, own);
  });
}

bool Interpreter::take(std::string_view line) {
  scanning_ = false;  // a scan may have ended in an error
  if (trimmed(line).starts_with('{')) {
    show_answer(command(parse_json(line)));
    return true;
  }
  const std::vector<std::string> words = shell_like_words(line);
  if (words.empty()) return true;
  const std::string verb = words[0] == "?" ? "help" : lower_case(words[0]);
  const Words arguments(words.begin() + 1, words.end());
  if (verb == "quit" || verb == "exit") return false;

  if (const Form* form = find_form(verb)) {
    form->check(arguments);
    take_form(verb, arguments);
  } else if (verb == "send" && !arguments.empty() && line.find('=') == std::string_view::npos) {
    send_hex(joined(arguments, " "));
  } else if (std::ranges::count(all_verbs(), verb) > 0) {
    show_answer(command(request_from_line(line)));
  } else if (try_parse_hex(verb)) {
    send_hex(joined({words.begin(), words.end()}, " "));
  } else {
    throw InputError("{}", unknown_word("command", words[0], all_verbs()));
  }
  return true;
}

void Interpreter::take_form(std::string_view verb, const Words& arguments) {
  if (verb == "help") return show_(help_text(arguments.empty() ? "" : lower_case(arguments[0])));
  if (verb == "hex") return send_hex(joined(arguments, " "));
  if (verb == "scan") return scan();
  if (verb == "save") return save(joined(arguments, " "));
  if (verb == "wait") return void(command({{"do", "advance"}, {"by", arguments[0]}}));
  if (verb == "trace") return void(traces_ = lower_case(arguments[0]) == "on");
  take_servo_form(verb, arguments);
}

void Interpreter::take_servo_form(std::string_view verb, const Words& arguments) {
  const Addressee servo = addressee(arguments[0]);
  if (verb == "torque") return host_->torque(servo, lower_case(arguments[1]));
  if (verb == "ping")
    return host_->ping(servo) ? show_(fmt::format("ID {} is there\n", servo.id))
                              : throw_bad_reply(servo.id, {});
  if (verb == "move") {
    std::string_view text = arguments[1];
    if (text.ends_with(servo.spec.model->position_unit()))
      text.remove_suffix(servo.spec.model->position_unit().size());
    const auto position = parse_number(text);
    if (!position)
      throw InputError("the position must be a number of degrees or mm, not {}", in_quotes(arguments[1]));
    if (servo.spec.input != Input::pwm)
      return host_->move(servo, *position,
                         arguments.size() > 2 ? std::optional(parse_duration(arguments[2])) : std::nullopt);
    throw InputError("ID {} takes pulses: try 'pulse device={} width={}'", servo.id,
                     printable(servo.spec.name), format_duration(servo.spec.model->pulses->centre()));
  }
  if (verb != "read" && verb != "write") return host_->act(servo, verb);

  const Register& row = find_register(*servo.spec.model, arguments[1]);
  if (verb == "read") return show_(describe_value(row, host_->read(servo, row)) + "\n");
  const auto value = parse_integer(arguments[2]);
  if (!value)
    throw InputError("the value must be a whole number in the register's unit, not {}",
                     in_quotes(arguments[2]));
  check_fits(row, static_cast<double>(*value));
  host_->write(servo, row, static_cast<int>(*value));
}

Json Interpreter::command(const Json& request) {
  Json answer = link_.ask(request);
  if (answer["ok"] != true) throw InputError("{}", answer.value("error", "the command was refused"));
  if (!scanning_) journal_.add(request, answer);
  return answer;
}

Bytes Interpreter::exchange(const Bytes& bytes) {
  auto heard = member_or<Bytes>(command({{"do", "send"}, {"hex", to_hex(bytes)}}), "hex");
  if (link_.description()["options"].value("echo", protocol_.echoes ? "on" : "off") == "on")
    heard.erase(heard.begin(), heard.begin() + std::min(std::ssize(bytes), std::ssize(heard)));
  return heard;
}

void Interpreter::send_hex(std::string_view hex) { exchange(host_->completed(hex)); }

/// IDs that no device has are tried unseen, or their findings would fill the screen.
void Interpreter::scan() {
  const std::vector<int> ids = present_ids();
  std::vector<int> found;
  for (int id = protocol_.lowest_id; id <= protocol_.highest_id; ++id) {
    const auto index = static_cast<std::size_t>(std::ranges::find(ids, id) - ids.begin());
    scanning_ = index == ids.size();
    if (host_->ping({id, link_.devices()[index % ids.size()]})) found.push_back(id);
    scanning_ = false;
  }
  show_(found.empty()
            ? "no servo answers\n"
            : fmt::format("found {}: ID {}\n", counted(found.size(), "device"), fmt::join(found, ", ")));
}

void Interpreter::save(const std::string& path) {
  const Journal::Saved saved = journal_.scenario(std::filesystem::path(path).stem().string());
  replace_file(path, saved.text);
  show_(fmt::format("saved {}; 'servosim run {}' plays them\n", counted(saved.steps, "step"),
                    shell_word(path)));
  if (saved.unchecked > 0)
    show_(fmt::format("{} left unchecked, since a fresh bus gives another\n",
                      counted(saved.unchecked, "answer")));
  if (saved.is_cut_short) show_("the rest is left out: a scenario has room for no more\n");
}

std::vector<int> Interpreter::present_ids() {
  std::vector<int> ids;
  for (const DeviceSpec& spec : link_.devices())
    ids.push_back(link_.ask({{"do", "get"}, {"device", spec.name}}).value("id", spec.id));
  return ids;
}

Addressee Interpreter::addressee(std::string_view word) {
  const std::vector<int> ids = present_ids();
  const auto id = parse_integer(word);
  for (std::size_t i = 0; i < ids.size(); ++i) {
    if (id ? *id == ids[i] : lower_case(word) == lower_case(link_.devices()[i].name))
      return {ids[i], link_.devices()[i]};
  }
  if (id && *id >= protocol_.lowest_id && *id <= protocol_.widest_id)
    return {static_cast<int>(*id), link_.devices().front()};
  throw InputError("{} is no ID or name; the devices have ID {}", in_quotes(word), fmt::join(ids, ", "));
}

void Interpreter::show_answer(const Json& answer) {
  if (!for_people_) return show_(dump(answer) + "\n");
  if (answer.contains("findings")) {
    for (const Json& finding : answer["findings"]) {
      show_(fmt::format("{} {} ({}): {}\n", finding.value("severity", ""), finding.value("rule", ""),
                        counted(finding["count"], "time"), printable(finding.value("message", ""))));
    }
    return show_(answer["findings"].empty() ? "no findings\n" : "");
  }
  for (const auto& item : answer.items()) {
    const Json& value = item.value();
    if (item.key() == "ok") continue;
    show_(fmt::format("  {:<20} {}\n", item.key(),
                      value.is_string()   ? printable(value.get<std::string>())
                      : value.is_number() ? fmt::format("{:.6g}", value.get<double>())
                                          : dump(value)));
  }
}

void Interpreter::show_traffic(const TrafficEntry& entry, bool own) {
  using Kind = TrafficEntry::Kind;
  if (own && (scanning_ || entry.kind == Kind::note)) return;
  const bool is_new_finding = entry.kind == Kind::finding && rules_shown_.emplace(entry.rule_label()).second;
  if (!own && !traces_ && !is_new_finding) return;
  constexpr std::array colours{Colour::green, Colour::cyan, Colour::magenta, Colour::yellow, Colour::grey};
  show_(coloured(entry.line(), colours.at(static_cast<std::size_t>(entry.kind))) + "\n");
}

}  // namespace servosim::console
