#pragma once

#include "emulator/control/simulation.hpp"
#include "fuzz/driver/effect.hpp"
#include "fuzz/driver/witness.hpp"

namespace servosim::fuzz {

/// What a driver did wrong, and how a scenario shows it.
struct Complaint {
  std::string cause;
  std::string detail;
  Json expect;              ///< of the call itself, if its answer was wrong
  std::vector<Json> steps;  ///< else those that follow it, of which the last fails
};

/// Holds each call of one run against the conformance rules.
class Judge {
 public:
  explicit Judge(Simulation& simulation) : simulation_(simulation), witness_(simulation.bus()) {}

  Witness& witness() { return witness_; }
  /// A fault has been armed that holds bytes back for this long.
  void note_delay(Duration by) { lateness_ += by; }

  /// `device` is null for a servo that is not there. `name` is the register whose value the answer may hold.
  void begin_call(const Device* device, const std::string& name, std::vector<Effect> effects);
  std::optional<Complaint> end_call(const Json& call, const Json& answer);

 private:
  Bus& bus() { return simulation_.bus(); }
  bool catch_up();
  bool is_anyone_busy();
  std::optional<Complaint> judge_answer(const Json& call, const Json& answer, bool excused);
  std::optional<Complaint> judge_effects(const Json& call, bool succeeded_cleanly);
  std::optional<Complaint> judge_waiting(const Json& call);
  std::optional<Complaint> judge_findings();

  Simulation& simulation_;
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
