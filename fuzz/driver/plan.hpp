#pragma once

#include "fuzz/driver/family.hpp"
#include "scenarios/runner/stage.hpp"

namespace servosim::fuzz {

/// What is under test: the same for every run.
struct Subject {
  BusSettings bus;
  const Family& family;
  RunOptions run;
};

/// One thing that a run does. It holds no expectation, so any of them can be taken out or made simpler.
/// IDs change during a run, so it names devices by their index on the bus, also in a call's goals.
struct Action {
  static constexpr int absent = -1;

  std::variant<Call, Command> what;
  std::optional<int> device;    ///< `absent` for a servo that is not there
  std::optional<int> other_id;  ///< of a wrong-id fault: the device whose ID it takes
  int repeat = 1;
};

struct Plan {
  Record options;  ///< bus options
  std::vector<Action> actions;
  std::vector<const Rule*> known_rules;  ///< that are broken already, and are no longer a finding
};

/// The calls, without their servo and values, that a driver for these devices may have.
std::vector<Call> all_abilities(const Subject& subject);
/// A harmless use of an ability on the first device.
Action trial_of(const Call& ability, const Subject& subject);

/// The run that `seed` stands for. `options` are the user's bus options, which it does not vary.
Plan make_plan(std::uint64_t seed, const Subject& subject, const std::vector<Call>& abilities,
               const Record& options);

}  // namespace servosim::fuzz
