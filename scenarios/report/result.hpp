#pragma once

#include "emulator/rig/verdict.hpp"
#include "scenarios/report/timeline.hpp"

namespace servosim {

/// What one failing case shows of a driver, before it is compared with the others.
struct Symptom {
  enum class Class { other, error, value, sent };

  std::string wording;  ///< with {} for its subjects
  std::string subject;
  Class kind = Class::other;
  bool is_vague = false;  ///< it tells that a call went wrong, and not how
  bool is_basic = false;  ///< the call fails in plain conditions
  std::string call;
  std::optional<int> value;  ///< that the call gave
  std::string context;       ///< what the case is about

  std::string text(const std::vector<std::string>& subjects) const;
};

/// How one scenario ended. All of its text may come from users and drivers, and is escaped where it is shown.
struct CaseResult {
  std::string name;
  std::string file;
  std::string description;
  std::string cause;  ///< what the cases that share it have in common, if they fail
  Verdict verdict = Verdict::pass;

  // The step that decided a verdict other than `pass`.
  int line = 0;
  std::string problem;
  std::string step;
  std::string expected;
  std::string actual;
  std::string comparison;  ///< those two as a sentence, with units
  std::vector<std::string> traffic;

  Symptom symptom;
  std::string log;  ///< the end of what the driver printed
  std::string repeat;
  double wall_seconds = 0;
  Time simulated{};
  Timeline timeline;
  std::vector<std::string> notes;  ///< what the user must know, whatever the verdict
  bool has_unwritten_file = false;
  std::string unique_name = name;  ///< among the cases of its run

  /// One line, with the place; empty for a pass.
  std::string message() const;
  /// All that a person needs in order to act, as lines that are safe on a terminal.
  std::string details() const;
  /// Indented, a line each.
  std::string notes_text() const;
};

struct Tally {
  explicit Tally(const std::vector<CaseResult>& results);

  std::size_t operator[](Verdict verdict) const { return counts.at(static_cast<std::size_t>(verdict)); }
  /// "3 passed, 1 failed, 2 skipped".
  std::string line() const;

  std::array<std::size_t, 4> counts{};
};

}  // namespace servosim
