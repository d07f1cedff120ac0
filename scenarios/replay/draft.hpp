#pragma once

#include <nlohmann/json.hpp>

#include "emulator/control/simulation.hpp"

namespace servosim::capture {

/// A scenario that is being written. Each step is tried on a bus of its own, so it knows what time it is.
class Draft {
 public:
  /// `head` is the top level: `devices`, and any bus options. Throws InputError.
  explicit Draft(Json head);

  Simulation& simulation() { return simulation_; }
  Bus& bus() { return simulation_.bus(); }

  /// Adds an `advance`, unless that time has passed.
  void wait_until(Time time);
  /// Adds a control command and gives its answer, or leaves out one that is refused.
  Json take(const Json& request);
  /// Adds a step without trying it.
  void append(Json step) { steps_.push_back(std::move(step)); }
  Json& last_step() { return steps_.back(); }
  std::size_t size() const { return steps_.size(); }
  std::string text() const;

 private:
  Json head_;
  Simulation simulation_;
  std::vector<Json> steps_;
};

}  // namespace servosim::capture
