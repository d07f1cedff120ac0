#pragma once

#include <deque>
#include <set>

#include "emulator/physics/random.hpp"
#include "fuzz/program/program_run.hpp"

namespace servosim::fuzz::program {

/// Chooses the plans: each single fault on each kind of exchange first, and then more faults on top of the
/// plans that made the program do something new. Its choices depend only on the seed and on what it is told.
class Planner {
 public:
  Planner(const Settings& settings, const Outcome& clean, std::uint64_t seed);

  Plan next();
  void learn(const Plan& plan, const Outcome& outcome);
  /// Of the kinds of exchange in the clean run.
  double share_hit() const { return static_cast<double>(hit_.size()) / static_cast<double>(by_kind_.size()); }

 private:
  struct Lead {
    Plan plan;
    std::vector<Exchange> aftermath;
  };

  template <typename Item>
  const Item& pick(const std::vector<Item>& items) {
    return items[random_.next() % items.size()];
  }
  void list_single_faults();
  std::vector<Strike> strikes_on_servo(std::size_t index);
  Strike any_strike();
  bool note_steps(const Outcome& outcome);

  const Settings& settings_;
  const Outcome& clean_;
  Random random_;
  std::map<std::string, std::vector<const Exchange*>> by_kind_;
  std::deque<Strike> singles_;
  std::vector<Lead> leads_;
  std::set<std::pair<std::string, std::string>> seen_steps_;  ///< a kind of exchange, and the one after it
  std::set<std::string> hit_;
  std::set<std::string> timed_shapes_;
};

}  // namespace servosim::fuzz::program
