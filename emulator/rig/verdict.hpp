// Decides whether a program did its job. `run`, `exec`, `fuzz` and the clients all ask here.
#pragma once

#include "emulator/monitor/failure_policy.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {

/// From the worst to the best.
enum class Verdict { fail, warn, skip, pass };
std::string_view verdict_name(Verdict verdict);

/// --strict, --fail-on and --allow.
struct Strictness {
  bool is_strict = false;
  FailurePolicy policy;
};

Fields strictness_fields();
/// Throws FieldError.
Strictness read_strictness(const Record& options);

/// What is asked of a program, beside what a scenario's steps ask.
struct Demands {
  /// What it means if the program is never heard.
  enum class Silence { fails, fails_if_strict, is_allowed };

  Strictness strictness;
  Silence silence = Silence::fails;
  bool expects_status = false;
  bool expects_any_error = false;
  bool errors_warn = true;  ///< otherwise they are only noted, unless the strictness makes them fail
  std::vector<const Rule*> expected;
  Time since{};  ///< findings and breaks that have not come since then are left out

  /// For a program that no scenario describes. It may be there for the virtual clock alone, so it must be
  /// heard only if the user says so.
  static Demands without_scenario(const Strictness& strictness) { return {strictness, Silence::is_allowed}; }
};

struct Ending {
  std::optional<int> status;  ///< empty if it has not ended by itself
  int signal = 0;

  /// "exited with status 3".
  std::string text() const;
};

struct Objection {
  enum class Kind { unheard, ending, finding, late_command, requirement };

  Verdict verdict;
  Kind kind;
  std::string text;
  const Rule* rule = nullptr;
  std::size_t requirement = 0;  ///< its place among those of the rig
};

struct Judgement {
  std::vector<Objection> objections;  ///< the worst first
  std::vector<std::string> notes;

  Verdict verdict() const { return objections.empty() ? Verdict::pass : objections.front().verdict; }
};

/// With no `ending`, there is no program, and the steps play the host.
Judgement judge_program(Rig& rig, const Demands& demands, const std::optional<Ending>& ending);

}  // namespace servosim
