#pragma once

#include "emulator/devices/servo.hpp"
#include "emulator/ics/description.hpp"
#include "emulator/ics/eeprom.hpp"

namespace servosim::ics {

/// The half of an ICS servo that faces the motor: what the settings do, and what the sensors report.
class Controller : public Servo {
 public:
  explicit Controller(const DeviceSpec& spec) : Servo(spec), settings_(*spec.model->map) {}

  std::optional<ServoStatus> status() const final;
  Travel travel() const final;
  std::optional<double> goal_in(ByteView request) const final;
  bool is_told_to_stop(ByteView request) const final;
  std::optional<int> register_value(std::string_view name) const final;
  Bytes working_values() const final { return {working_.begin() + sub::stretch, working_.end()}; }
  /// The working value that the write command sets with this sub-command, from 1 to 4.
  int working_value(Byte sub_command) const { return working_.at(sub_command); }
  /// Whether it has been given a goal, and not been freed since.
  bool engaged() const { return goal_ != free_position; }

  // The sensors, as replies give them.
  int position_count() const;
  int current_count() const;
  int temperature_count() const;

 protected:
  /// Puts a whole image in force, and reloads the working values from it.
  void adopt(const Eeprom& settings);
  /// Leaves the working values as they are.
  void adopt_id(int id);
  const Eeprom& settings() const { return settings_; }
  void set_working_value(Byte sub_command, int value);
  void set_goal(int position);
  bool watch_shaft() override;
  bool driving() const { return engaged() && !limp_; }

 private:
  const Drive& steer() final;
  bool protect() final;

  const Description& description() const { return static_cast<const Description&>(model()); }
  bool is_too_hot() const { return temperature_count() < working_[sub::temperature]; }
  void note_stop(double effort);
  void tune_drive();
  double direction() const { return settings_.has(flag::reverse) ? -1 : 1; }
  bool exceeds_current_limit(double effort) const;

  Eeprom settings_;
  std::array<int, sub::temperature + 1> working_{};
  int goal_ = free_position;
  Drive wanted_;  ///< before response, the protection timer and the limits have had their say
  Drive drive_;
  double opened_ = 1;  ///< the share of the drive that response has let through so far
  double opening_per_step_ = 1;
  Duration protection_time_{};
  Duration stalled_for_{};
  bool overloaded_ = false;
  bool limp_ = false;
  bool is_stopped_ = false;  ///< limp, though it has a goal
};

}  // namespace servosim::ics
