// The control vocabulary. The socket, `ctl`, the console, the page, scenarios and the schema all read it.
#pragma once

#include <functional>

#include "emulator/models/world.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {

namespace command {

struct Get {
  Target target;
};
struct Set {
  Target target;
  WorldChange change;
  std::optional<Duration> after;
  std::optional<Duration> over;
};
struct Peek {
  Target target;
  std::optional<int> address;
  std::optional<int> length;
};
struct Poke {
  Target target;
  int address = 0;
  Bytes bytes;
  std::optional<Duration> after;
};
struct Power {
  enum class To { off, on, cycle };

  Target target;
  To to = To::cycle;
  std::optional<Duration> after;
};
struct Advance {
  Duration by{};
  Target target;
};
struct Send {
  Bytes bytes;
  Target target;
  std::optional<Duration> after;
};
struct Pulse {
  Target target;
  Duration width{};
  std::optional<Duration> after;
};
struct Clear {
  Target target;
  std::optional<Duration> after;
};
struct ListFindings {
  std::optional<std::string> except;
  Target target;
};

struct Until {
  Target target;
  std::optional<Duration> timeout;
  std::optional<Value> expect;
  std::optional<Duration> hold;

  Duration patience() const { return timeout.value_or(10s); }
};

struct Always {
  Target target;
  std::optional<Value> expect;
  std::optional<Duration> lasts;
};

struct Stats {
  Target target;
};

struct JudgeProgram {
  std::optional<bool> strict;
  std::optional<std::string> fail_on;
  std::optional<std::string> allow;
  std::optional<Duration> since;
  Target target;
};

/// What is left to do, once a command has passed its checks.
struct Action {
  std::function<void(Record& answer)> run;
  std::vector<RigBus*> noted_on;  ///< the buses whose traffic shows the command
  bool is_noted_first = false;
};

// The handlers. They change nothing themselves, and throw FieldError.
Action prepare(const Get& get, Rig& rig);
Action prepare(const Set& set, Rig& rig);
Action prepare(const Peek& peek, Rig& rig);
Action prepare(const Poke& poke, Rig& rig);
Action prepare(const Power& power, Rig& rig);
Action prepare(const Advance& advance, Rig& rig);
Action prepare(const Send& send, Rig& rig);
Action prepare(const Pulse& pulse, Rig& rig);
Action prepare(const FaultRequest& request, Rig& rig);
Action prepare(const Clear& clear, Rig& rig);
Action prepare(const ListFindings& list, Rig& rig);
Action prepare(const Until& until, Rig& rig);
Action prepare(const JudgeProgram& judge, Rig& rig);
Action prepare(const Always& always, Rig& rig);
Action prepare(const Stats& stats, Rig& rig);

}  // namespace command

using Command =
    std::variant<command::Get, command::Set, command::Peek, command::Poke, command::Power, command::Advance,
                 command::Send, command::Pulse, FaultRequest, command::Clear, command::ListFindings,
                 command::Until, command::JudgeProgram, command::Always, command::Stats>;

inline Target& target_of(Command& command) {
  return std::visit([](auto& each) -> Target& { return each.target; }, command);
}

/// What users are told of a command or a scenario's step.
struct Verb {
  std::string_view name;
  std::string_view help;
  Fields fields;
  Fields answers;  ///< beside `ok` and `error`
};
using Verbs = std::vector<Verb>;

/// In the order of the alternatives of `Command`.
const Verbs& control_verbs();

/// A line for the verb, and one for each field.
std::string help_of(const Verb& verb);

/// Throws FieldError, with a suggestion.
const Verb& find_verb(const Verbs& verbs, std::string_view name);

/// The verb that `request` names in "do", once its fields have been checked. Throws FieldError.
const Verb& check_request(const Verbs& verbs, const Record& request, const Fields& also_allowed = {});

[[noreturn]] void refuse_as_no_command(std::string_view json);

/// Throws FieldError.
Command read_command(const Record& request);
Record written(const Command& command);

/// Throws the FieldError that `execute` would answer with, where that does not depend on the devices' state.
void check_command(const Command& command, Rig& rig);

/// Carries out a command, after the bytes that the host has written. The answer has "ok", and "error" if that
/// is false; a refused command changes nothing. The traffic shows `as_given`, if there is one.
Record execute(const Command& command, Rig& rig, const Record* as_given = nullptr,
               Speaker speaker = Speaker::client);

}  // namespace servosim
