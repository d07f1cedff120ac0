#pragma once

#include <cmath>

#include "emulator/devices/device.hpp"
#include "emulator/physics/heat.hpp"
#include "emulator/physics/shaft.hpp"

namespace servosim {

/// As a sensor counts.
inline int rounded(double value) { return static_cast<int>(std::lround(value)); }

/// A device with a motor. It runs the physics and its firmware's hooks on the fixed grid, and skips the steps
/// that would change nothing, so that how time is cut into advances never shows.
class Servo : public Device {
 public:
  explicit Servo(const DeviceSpec& spec)
      : Device(spec), shaft_(spec.model->motor), heat_(spec.model->motor) {}

  Draw draw() const final;
  std::optional<Extremes> take_extremes() final;
  WorldChange world() const final;

 protected:
  /// The drive for the next step.
  virtual const Drive& steer() = 0;
  /// After each step. True while the firmware has something under way.
  virtual bool watch_shaft() = 0;
  /// After each heat tick and each change to the world. True if it changed anything.
  virtual bool protect() = 0;

  /// Call after any change that may alter the drive.
  void wake() {
    resting_ = settled_ = false;
    has_news_ = true;
  }
  ServoStatus physical_status() const;
  const Shaft& shaft() const { return shaft_; }
  void cut_drive();
  double board_temperature() const { return heat_.board(); }
  /// The root mean square of the motor's effort in the last heat tick.
  double recent_effort() const;

 private:
  void run_until(Time time) final;
  Time next_step() const final;
  void follow_voltage() final;
  double current() const { return powered() ? model().motor.current_for(shaft_.effort()) : rest_current(); }
  void change_world(const WorldChange& change) final;
  Motion motion() const { return {shaft_.position(), shaft_.speed(), current(), heat_.board()}; }
  void note_extremes(const Motion& now);
  long long step_energy() const;
  void tick_heat();

  Shaft shaft_;
  Heat heat_;
  long long steps_ = 0;
  long long energy_ = 0;  ///< an integer, so that adding in any grouping gives the same sum
  double recent_power_ = 0;
  std::optional<Extremes> extremes_;  ///< empty until it has been set up
  bool has_news_ = false;
  bool resting_ = false;  ///< physics steps change nothing
  bool settled_ = false;  ///< nor do heat ticks
};

}  // namespace servosim
