#pragma once

#include "emulator/control/answers.hpp"
#include "emulator/control/settings.hpp"
#include "emulator/monitor/monitor.hpp"
#include "emulator/monitor/traffic.hpp"

namespace servosim {

/// A bus with its monitor, driven by control commands. It does no I/O.
class Simulation {
 public:
  /// Throws InputError.
  explicit Simulation(const Settings& settings);

  Bus& bus() { return bus_; }
  Findings& findings() { return monitor_.findings(); }
  Traffic& traffic() { return traffic_; }

  /// Carries out a command, after the bytes that the host has written. The answer has "ok", and "error" if
  /// that is false; a refused command changes nothing.
  Json execute(const Json& request);
  /// Throws the FieldError that `execute` would answer with, where that does not depend on the devices'
  /// state.
  void check(const Json& request) const;
  /// The answer of `get`.
  Json status(std::size_t index);
  /// The one device that a request names. Throws FieldError.
  std::size_t one_device(const Json& request) const;

 private:
  Json carry_out(std::string_view verb, const Json& request);
  std::vector<std::size_t> named_or_all(const Json& request) const;
  std::vector<std::pair<std::size_t, WorldChange>> world_changes(const Json& request) const;
  std::pair<int, int> memory_range(const Json& request) const;
  Fault fault_of(const Json& request) const;
  std::size_t pulse_target(const Json& request) const;
  Json pulse(const Json& request);
  void switch_power(const Json& request);

  Bus bus_;
  Monitor monitor_;
  Traffic traffic_;
};

}  // namespace servosim
