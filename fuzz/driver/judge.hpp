#pragma once

#include "fuzz/driver/witness.hpp"

namespace servosim::fuzz {

/// What a driver did wrong, and how a scenario shows it.
struct Complaint {
  std::string cause;
  std::string detail;
  Expectation expect;       ///< of the call itself, if its answer was wrong
  std::vector<Step> steps;  ///< else those that follow it, of which the last fails
  const Rule* rule = nullptr;
};

/// Holds each call of one run against the conformance policy.
class Judge {
 public:
  Judge(Rig& rig, const Family& family, std::vector<const Rule*> known_rules)
      : rig_(rig), family_(family), known_rules_(std::move(known_rules)), witness_(rig.bus()) {}

  Witness& witness() { return witness_; }
  /// A fault has been armed that holds bytes back for this long.
  void note_delay(Duration by) { lateness_ += by; }

  /// `device` is null for a servo that is not there. `name` is the register whose value the answer may hold.
  void begin_call(const Device* device, const std::string& name, std::vector<Effect> effects);
  std::optional<Complaint> end_call(const Call& call, const Record& answer);

 private:
  RigBus& bus() { return rig_.bus(); }
  bool catch_up();
  Duration busy_for();
  std::optional<Complaint> judge_answer(const Call& call, const Record& answer, bool excused);
  std::optional<Complaint> judge_effects(const Call& call, bool succeeded_cleanly);
  std::optional<Complaint> judge_waiting(const Call& call);
  std::optional<Complaint> judge_findings();

  Rig& rig_;
  const Family& family_;
  std::vector<const Rule*> known_rules_;
  Witness witness_;

  const Device* device_ = nullptr;
  std::vector<Effect> effects_;
  bool in_step_ = true;
  bool was_troubled_ = false;

  Duration lateness_{};
  Time calm_from_{};
  int calls_to_forgive_ = 0;
  bool had_fault_ = false;
  bool was_misled_ = false;
};

}  // namespace servosim::fuzz
