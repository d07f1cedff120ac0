#pragma once

#include "emulator/control/commands.hpp"
#include "emulator/control/expectation.hpp"

namespace servosim {

/// An `until` that is under way. Whoever moves the clock calls `look` as often as it asks.
class Waiting {
 public:
  /// Throws FieldError.
  Waiting(const command::Until& until, Rig& rig);

  /// How much time may pass before the next look, or nothing once the wait is over.
  std::optional<Duration> look();
  /// For a rig on which nothing else runs.
  void let_time_pass();

  Time horizon() const { return std::min(horizon_ + hold_, end_of_time); }
  bool has_matched() const;
  /// The device as it last was.
  const Record& status() const { return status_; }
  /// That, with an error if it never matched.
  Record answer() const;

 private:
  std::optional<Duration> look_at_hold();
  std::string describe_hold() const;

  Rig& rig_;
  DeviceRef device_;
  Expectation expect_;
  Duration patience_;
  Time horizon_;
  Duration hold_;
  std::shared_ptr<Requirement> held_;  ///< from the first look, if there is a hold
  Record status_;
};

}  // namespace servosim
