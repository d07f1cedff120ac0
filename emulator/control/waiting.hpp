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

  Time horizon() const { return horizon_; }
  /// The device as it last was.
  const Record& status() const { return status_; }
  /// That, with an error if it never matched.
  Record answer() const;

 private:
  Rig& rig_;
  DeviceRef device_;
  Expectation expect_;
  Duration patience_;
  Time horizon_;
  Record status_;
};

}  // namespace servosim
