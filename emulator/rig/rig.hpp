#pragma once

#include <deque>

#include "emulator/rig/rig_bus.hpp"

namespace servosim {

/// One device of a rig.
struct DeviceRef {
  RigBus* bus;
  std::size_t index;

  /// Brought up to date.
  Device& current() const { return bus->device(index); }
  const DeviceSpec& spec() const { return bus->lagging_device(index).spec(); }
  const Model& model() const { return *spec().model; }
  /// "ID 3 on legs", for a message.
  std::string label() const;
};

/// One `always` command.
struct StandingRequirement {
  std::vector<std::pair<DeviceRef, std::shared_ptr<Requirement>>> parts;
  /// Says how a part has broken.
  std::function<std::string(const Requirement&)> explain;
  std::optional<std::string> doubt;  ///< why it cannot fail
};

/// A whole robot: its buses, on one clock. It does no I/O. One bus is a rig of one.
class Rig {
 public:
  /// Throws InputError.
  explicit Rig(Settings settings);
  Rig(const Rig&) = delete;
  Rig& operator=(const Rig&) = delete;

  const Settings& settings() const { return settings_; }
  Clock& clock() { return clock_; }
  Time now() const { return clock_.now(); }
  std::deque<RigBus>& buses() { return buses_; }
  RigBus& bus(std::size_t index = 0) { return buses_[index]; }

  /// Of all buses, by the time of the first violation.
  std::vector<Finding> findings();
  /// Reports what the devices have done by themselves up to now.
  void catch_up();
  /// `listener` gets the traffic of all buses.
  void listen(const Traffic::Listener& listener);
  void finish_host_bytes();
  /// When anything last happened on any bus.
  Time last_activity() const;

  /// What the user must know of this run, even if it passes.
  std::vector<std::string> notices;
  std::vector<StandingRequirement> requirements;
  /// The commands with `after` that were refused when their time came.
  std::vector<std::string> late_refusals;

  // What a command means by its `bus` and `device`. All throw FieldError.
  /// The bus of that name, or all.
  std::vector<RigBus*> buses_of(const Target& target);
  /// The device that it names, or all on its buses.
  std::vector<DeviceRef> devices_of(const Target& target);
  RigBus& one_bus(const Target& target);
  DeviceRef one_device(const Target& target);
  std::pair<RigBus*, Fault> resolve(const FaultRequest& request);

 private:
  Settings settings_;
  Clock clock_;
  std::deque<RigBus> buses_;
};

}  // namespace servosim
