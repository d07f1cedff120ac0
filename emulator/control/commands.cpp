#include "emulator/control/commands.hpp"

#include <cassert>

#include "emulator/control/answers.hpp"

namespace servosim {
namespace command {

Field address_field() { return field::integer("address", 0, 255, "the first byte's address"); }

void declare(Binder& bind, Get& get) { declare(bind, get.target); }

void declare(Binder& bind, Set& set) {
  declare(bind, set.target);
  declare(bind, set.change);
  bind(field::duration("over", "each number moves to its new value in a straight line, in this time"),
       set.over);
  bind(after_field(), set.after);
}

void declare(Binder& bind, Peek& peek) {
  declare(bind, peek.target);
  bind(address_field(), peek.address);
  bind(field::integer("length", 1, 256, "how many bytes; 1 by default, or all without an address"),
       peek.length);
}

void declare(Binder& bind, Poke& poke) {
  declare(bind, poke.target);
  bind(address_field(), poke.address);
  bind(field::hex("hex", "the bytes"), poke.bytes);
  bind(after_field(), poke.after);
}

void declare(Binder& bind, Power& power) {
  declare(bind, power.target);
  bind(field::choice("to", {"off", "on", "cycle"}, "off, on or cycle"), power.to);
  bind(after_field(), power.after);
}

void declare(Binder& bind, Advance& advance) {
  bind(field::duration("by", "how long, such as 1.5s"), advance.by);
  bind(field::text("bus", "may be given, but time passes on all buses"), advance.target.bus);
}

void declare(Binder& bind, Send& send) {
  bind(field::hex("hex", "the bytes to send"), send.bytes);
  bind(bus_field(), send.target.bus);
  bind(after_field(), send.after);
}

void declare(Binder& bind, Pulse& pulse) {
  declare(bind, pulse.target);
  bind(field::duration("width", "how long it is high, such as 1520us"), pulse.width);
  bind(after_field(), pulse.after);
}

void declare(Binder& bind, Clear& clear) {
  bind(bus_field(), clear.target.bus);
  bind(after_field(), clear.after);
}

void declare(Binder& bind, Until& until) {
  declare(bind, until.target);
  bind(field::duration("timeout", "on the bus's clock; 10s by default"), until.timeout);
  bind(field::any("expect", "fields of the answer of 'get', and what they must be"), until.expect);
  bind(field::duration("hold", "the match must last this long; 'timeout' is then for its start"), until.hold);
}

void declare(Binder& bind, Always& always) {
  declare(bind, always.target);
  bind(field::any("expect", "fields of the answer of 'get', and what they must be"), always.expect);
  bind(field::duration("for", "how long; to the end by default"), always.lasts);
}

void declare(Binder& bind, Stats& stats) { declare(bind, stats.target); }

void declare(Binder& bind, JudgeProgram& judge) {
  bind(field::boolean("strict", "fail if the program drew an error"), judge.strict);
  bind(field::text("fail_on", "rules that fail, separated by commas; also error or warning"), judge.fail_on);
  bind(field::text("allow", "rules that never fail"), judge.allow);
  bind(field::duration("since", "leave out the findings before this time"), judge.since);
  bind(field::text("bus", "may be given, but the verdict is on the whole rig"), judge.target.bus);
}

void declare(Binder& bind, ListFindings& list) {
  bind(field::text("except", "rules to leave out, separated by commas"), list.except);
  bind(bus_field(), list.target.bus);
}

}  // namespace command

namespace {

struct Row {
  Verb verb;
  Command (*read)(const Record&);
  command::Action (*prepare)(const Command&, Rig&);
};

template <typename Type>
Row row(std::string_view name, std::string_view help, Fields answers = {}) {
  return {{name, help, fields_of<Type>(), std::move(answers)},
          [](const Record& request) -> Command { return read_fields<Type>(request); },
          [](const Command& given, Rig& rig) { return command::prepare(std::get<Type>(given), rig); }};
}

const std::vector<Row>& rows() {
  using namespace command;
  static const std::vector<Row> table{
      row<Get>("get", "a device's physical state", status_fields()),
      row<Set>("set", "change the load, the heat or the supply of one device, or of all"),
      row<Peek>("peek", "read memory directly, with no packet", {field::hex("hex", "the bytes")}),
      row<Poke>("poke", "write memory directly, with no packet"),
      row<Power>("power", "switch a device's supply, or that of all"),
      row<Advance>("advance", "let time pass"),
      row<Send>("send", "send bytes as a host does, and show the bytes that come back",
                {field::hex("hex", "the echo and the replies")}),
      row<Pulse>(
          "pulse", "send a PWM pulse; a position pulse is repeated until the next",
          {field::number("reply_us", -1e12, 1e12, "the width of the pulse that came back, if one did")}),
      row<FaultRequest>("fault", "add a fault to the line"),
      row<Clear>("clear", "remove all faults"),
      row<ListFindings>("findings", "what the monitor has found", findings_fields()),
      row<Until>("until", "let time pass until the device matches 'expect'", status_fields()),
      row<JudgeProgram>("verdict", "whether the program has done its job so far",
                        {field::choice("verdict", {"fail", "warn", "pass"}, "the worst of the reasons"),
                         field::text("message", "the reasons, a line each"),
                         field::text("notes", "what else the user must know, a line each"),
                         field::number("unfinished_for", 0, 1e12,
                                       "seconds until a packet that has been begun counts as unfinished"),
                         field::number("time", 0, 1e12, "seconds on the bus's clock")}),
      row<Always>("always",
                  "from now on, the device must match 'expect' at every step, or the verdict is fail"),
      row<Stats>("stats", "a device's goals and extremes, since the last time that you asked",
                 statistics_fields()),
  };
  assert(table.size() == std::variant_size_v<Command>);
  return table;
}

Duration delay_of(const Command& command) {
  return std::visit(
      [](const auto& each) -> Duration {
        if constexpr (requires { each.after; }) return each.after.value_or(0s);
        return 0s;
      },
      command);
}

Record run_as(Speaker speaker, const command::Action& action, Rig& rig) {
  const auto speak_as = [&](Speaker next) {
    for (RigBus& bus : rig.buses()) bus.set_speaker(next);
  };
  const Speaker before = rig.bus().speaker();
  Record answer{{"ok", true}};
  speak_as(speaker);
  try {
    action.run(answer);
  } catch (const InputError&) {
    speak_as(before);
    throw;
  }
  speak_as(before);
  return answer;
}

void run_late(const Command& command, Rig& rig, Speaker speaker) {
  constexpr std::size_t most_refusals_kept = 20;
  const std::string text = json_text(written(command));
  try {
    const command::Action action = rows()[command.index()].prepare(command, rig);
    if (std::holds_alternative<command::Send>(command)) rig.finish_host_bytes();
    for (RigBus* bus : action.noted_on) bus->traffic().note("now in effect: " + text);
    rig.bus().note_activity();
    run_as(speaker, action, rig);
  } catch (const InputError& error) {
    const std::string refusal =
        fmt::format("at {}, {} was refused: {}", format_duration(rig.now()), text, error.what());
    rig.bus().traffic().note(refusal);
    if (rig.late_refusals.size() < most_refusals_kept) rig.late_refusals.push_back(refusal);
  }
}

}  // namespace

const Verbs& control_verbs() {
  static const Verbs verbs = [] {
    Verbs all;
    for (const Row& each : rows()) all.push_back(each.verb);
    return all;
  }();
  return verbs;
}

std::string help_of(const Verb& verb) {
  std::string text = fmt::format("  {:<9} {}\n", verb.name, verb.help);
  for (const Field& field : verb.fields) {
    const std::string choices = field.choices.size() > 3 ? ": " + joined(field.choices) : "";
    text += fmt::format("      {:<13} {}{}\n", fmt::format("{}=", field.name), field.help, choices);
  }
  return text;
}

const Verb& find_verb(const Verbs& verbs, std::string_view name) {
  const auto found = std::ranges::find(verbs, name, &Verb::name);
  if (found != verbs.end()) return *found;
  Words known;
  for (const Verb& verb : verbs) known.push_back(verb.name);
  throw FieldError("do", unknown_word("command", name, known));
}

const Verb& check_request(const Verbs& verbs, const Record& request, const Fields& also_allowed) {
  if (!request.has("do") || request.find("do")->if_is<std::string>() == nullptr)
    refuse_as_no_command(json_text(request));
  const Verb& verb = find_verb(verbs, request.get_or<std::string>("do"));
  check_record(verb.fields + also_allowed + Fields{field::text("do", "the verb")}, request,
               fmt::format("{} field", verb.name));
  return verb;
}

void refuse_as_no_command(std::string_view json) {
  throw FieldError(
      "do", R"(a command is an object with its verb in "do", such as {"do":"get"}, not )" + brief(json));
}

Command read_command(const Record& request) {
  return rows()[&check_request(control_verbs(), request) - control_verbs().data()].read(request);
}

Record written(const Command& command) {
  Record request{{"do", rows()[command.index()].verb.name}};
  request.update(std::visit([](const auto& each) { return written_fields(each); }, command));
  return request;
}

void check_command(const Command& command, Rig& rig) { rows()[command.index()].prepare(command, rig); }

Record execute(const Command& command, Rig& rig, const Record* as_given, Speaker speaker) {
  try {
    const command::Action action = rows()[command.index()].prepare(command, rig);
    const auto note = [&] {
      for (RigBus* bus : action.noted_on)
        bus->traffic().note_command(json_text(as_given != nullptr ? *as_given : written(command)));
    };
    rig.finish_host_bytes();
    if (const Duration delay = delay_of(command); delay > 0s) {
      note();
      rig.clock().schedule(rig.now() + delay, [command, &rig, speaker] { run_late(command, rig, speaker); });
      return {{"ok", true}};
    }
    if (!action.noted_on.empty()) action.noted_on.front()->note_activity();
    if (action.is_noted_first) note();
    Record answer = run_as(speaker, action, rig);
    if (!action.is_noted_first) note();
    return answer;
  } catch (const InputError& error) {
    return refusal_answer(error.what());
  }
}

}  // namespace servosim
