#include "scenarios/runner/steps.hpp"

#include <csignal>

#include "emulator/control/answers.hpp"

namespace servosim {

void declare(Binder& bind, Typing& typing) {
  bind(field::text("text", "what is typed; end a line with \\n"), typing.text);
}

void declare(Binder& bind, Printing& printing) {
  bind(field::text("contains", "what it must print, on stdout or stderr"), printing.contains);
  bind(field::duration("timeout", "on the bus's clock; 10s by default"), printing.timeout);
}

void declare(Binder& /*bind*/, Restart& /*restart*/) {}

void declare(Binder& bind, Signalling& signalling) {
  bind(field::choice("name", {"HUP", "INT", "QUIT", "KILL", "USR1", "USR2", "TERM"},
                     "of the signal, without SIG"),
       signalling.name);
}

int Signalling::number() const {
  return std::array{SIGHUP, SIGINT, SIGQUIT, SIGKILL, SIGUSR1, SIGUSR2, SIGTERM}.at(
      static_cast<std::size_t>(name));
}

void declare(Binder& bind, Exit& exit) {
  bind(field::duration("timeout", "on the bus's clock; 60s by default"), exit.timeout);
}

void declare(Binder& bind, Step& step) {
  bind(field::integer("repeat", 1, 1e6, "take the step this many times"), step.repeat);
  bind(field::text("why", "what it means if the step fails"), step.why);
  bind(field::text("cause", "replaces the scenario's cause, if this step fails"), step.cause);
  bind(field::choice("otherwise", {"fail", "warn", "skip"},
                     "the verdict if 'expect' is not met; fail by default"),
       step.otherwise);
}

namespace {

struct StepRow {
  Verb verb;
  Step::Action (*read)(const Record&);
};

template <typename Type>
StepRow step_row(std::string_view name, std::string_view help, Fields answers) {
  return {{name, help, fields_of<Type>(), std::move(answers)},
          [](const Record& given) -> Step::Action { return read_fields<Type>(given); }};
}

/// In the order of the alternatives of `Step::Action`, after `Command`.
const std::vector<StepRow>& step_rows() {
  static const std::vector<StepRow> table{
      step_row<Exit>(
          "exit", "wait for the program to end",
          {field::integer("status", 0, 255, "its exit status, or 128 + the signal"),
           field::text("stdout", "what it printed"), field::text("stderr", "what it printed there")}),
      step_row<Call>("call", "ask the adapter; its answer is the step's", call_answers()),
      step_row<Limits>(
          "judge",
          "let the program run on, and fail if it crashes, hangs, breaks a rule or leaves these limits", {}),
      step_row<Typing>("input", "write to the program's stdin", {}),
      step_row<Printing>("output", "let time pass until the program prints this", {}),
      step_row<Restart>("restart", "kill the program and start it again; the servos keep their state", {}),
      step_row<Signalling>("signal", "send the program a signal", {})};
  return table;
}

}  // namespace

Record Step::request() const {
  if (as_given) return *as_given;
  return std::visit(
      [this]<typename Type>(const Type& held) {
        if constexpr (std::is_same_v<Type, Command>) {
          return written(held);
        } else {
          Record record{{"do", step_rows()[action.index() - 1].verb.name}};
          record.update(written_fields(held));
          return record;
        }
      },
      action);
}

const Verbs& step_verbs() {
  static const Verbs verbs = [] {
    Verbs all = control_verbs();
    for (const StepRow& row : step_rows()) all.push_back(row.verb);
    return all;
  }();
  return verbs;
}

Fields step_fields() {
  return Fields{
             field::any("expect", "fields of the answer and what they must be, or a list of such objects")} +
         fields_of<Step>();
}

Step read_step(const Record& given) {
  static const Fields common = step_fields();
  const Verb& verb = check_request(step_verbs(), given, common);
  Record request = given;
  for (const Field& field : common) request.erase(field.name);
  if (const Value* expect = given.find("expect");
      expect != nullptr && (verb.name == "until" || verb.name == "always"))
    request.add("expect", *expect);
  const auto row =
      std::ranges::find(step_rows(), verb.name, [](const StepRow& each) { return each.verb.name; });
  Step step{.action = row == step_rows().end() ? read_command(request) : row->read(request)};
  if (verb.name != "always") request.erase("expect");
  step.as_given = request;
  return read_fields<Step>(given, std::move(step));
}

void check_step(const Step& step, Rig& rig) {
  if (const auto* call = step.if_is<Call>())
    check_call(*call, rig.one_bus({.bus = call->bus}).settings().devices);
  if (const auto* limits = step.if_is<Limits>()) check_limits(*limits, rig);
  if (const auto* typing = step.if_is<Typing>(); typing != nullptr && typing->text.empty())
    throw FieldError("text", "an empty 'text' types nothing");
  if (const auto* printing = step.if_is<Printing>(); printing != nullptr && printing->contains.empty())
    throw FieldError("contains", "an empty 'contains' checks nothing");
  // A step that expects to be refused may ask for what cannot be done.
  const bool may_be_refused = step.expect.allows_refusal() && step.if_command<command::Until>() == nullptr;
  if (const auto* command = step.if_is<Command>(); command != nullptr && !may_be_refused)
    check_command(*command, rig);
}

std::string scenario_text(const Record& head, const std::vector<Step>& steps) {
  std::string text = "{\n";
  for (const auto& [name, value] : head)
    text += fmt::format("  {}: {},\n", json_text(name), json_text(value));
  text += "  \"steps\": [\n";
  for (const Step& step : steps) {
    Record line = step.request();
    if (!step.expect.patterns.empty()) line.set("expect", written(step.expect));
    line.update(written_fields(step));
    text += "    " + json_text(line) + (&step == &steps.back() ? "\n" : ",\n");
  }
  return text + "  ]\n}\n";
}

}  // namespace servosim
