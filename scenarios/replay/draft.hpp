#pragma once

#include "scenarios/runner/steps.hpp"

namespace servosim::capture {

/// A scenario that is being written. Each step is tried on a rig of its own, so it knows what time it is.
class Draft {
 public:
  /// `about` has the name and the description. Throws InputError.
  Draft(Record about, Settings settings) : about_(std::move(about)), rig_(std::move(settings)) {}

  Rig& rig() { return rig_; }
  /// Adds an `advance`, unless that time has passed.
  void wait_until(Time time);
  /// Adds a control command and gives its answer, or leaves out one that is refused.
  Record take(const Command& command);
  /// Adds a step without trying it.
  void append(Step step) { steps_.push_back(std::move(step)); }
  Step& last_step() { return steps_.back(); }
  std::size_t size() const { return steps_.size(); }
  std::string text() const;

 private:
  Record about_;
  Rig rig_;
  std::vector<Step> steps_;
};

/// How a step names this bus, or this device.
Target target_for(const RigBus& bus);
Target target_for(const DeviceRef& device);

/// The command that a note tells of, for the note's bus alone. Nothing if this version has no such command.
std::optional<Command> command_in(const TrafficEntry& note);

}  // namespace servosim::capture
