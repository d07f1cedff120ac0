#pragma once

#include "emulator/control/commands.hpp"
#include "emulator/control/expectation.hpp"
#include "scenarios/report/result.hpp"
#include "scenarios/runner/call.hpp"
#include "scenarios/runner/conduct.hpp"

namespace servosim {

struct Typing {
  std::string text;
};

struct Printing {
  std::string contains;
  std::optional<Duration> timeout;

  Duration patience() const { return timeout.value_or(10s); }
};

struct Exit {
  std::optional<Duration> timeout;

  Duration patience() const { return timeout.value_or(60s); }
};

struct Restart {};

struct Signalling {
  enum class Name { hangup, interrupt, quit, kill, user1, user2, terminate };
  Name name = Name::interrupt;

  int number() const;
};

struct Step {
  using Action = std::variant<Command, Exit, Call, Limits, Typing, Printing, Restart, Signalling>;

  Action action;
  Expectation expect;
  std::optional<std::string> why;
  std::optional<std::string> cause;
  std::optional<Verdict> otherwise;
  std::optional<int> repeat;
  int line = 0;
  std::optional<Record> as_given;  ///< the action, if it was read from a file

  template <typename Type>
  const Type* if_is() const {
    return std::get_if<Type>(&action);
  }
  template <typename Type>
  const Type* if_command() const {
    return std::get_if<Type>(if_is<Command>());
  }
  /// The verb and its fields, without the keys that any step may have.
  Record request() const;
  std::string verb() const { return request().get_or<std::string>("do"); }
};

/// The control commands, and the steps that need a program.
const Verbs& step_verbs();

/// What any step may have beside its verb's fields.
Fields step_fields();

/// All but the expectation, whose errors have another place. Throws FieldError.
Step read_step(const Record& given);
/// Throws FieldError if the step cannot be taken on this rig.
void check_step(const Step& step, Rig& rig);

/// A scenario file as a person would lay it out: each key of `head` and each step on a line of its own.
std::string scenario_text(const Record& head, const std::vector<Step>& steps);

}  // namespace servosim
