#pragma once

#include "emulator/rig/fault_request.hpp"

namespace servosim {

/// What an adapter, the program around a driver, is asked to do.
struct Call {
  enum class Op { open, ping, torque, move, move_many, read, write, save, reboot, factory_reset };
  struct Goal {
    int id = 0;
    int position = 0;
    std::optional<int> time;

    bool operator==(const Goal&) const = default;
  };

  Op op = Op::open;
  std::optional<int> id;
  std::optional<Torque> mode;
  std::optional<int> position;
  std::optional<int> time;
  std::optional<std::vector<Goal>> goals;
  std::optional<std::string> register_name;
  std::optional<int> value;
  std::optional<int> baud;
  std::optional<std::string> bus;

  bool operator==(const Call&) const = default;
  std::string_view op_name() const;
  /// "read position", "torque on" or "ping".
  std::string describe() const;
};

void declare(Binder& bind, Call::Goal& goal);
/// Reading throws FieldError for a bad goal.
void declare(Binder& bind, Call& call);
Fields call_answers();

/// The fields that an `op` takes.
struct Operation {
  std::string_view name;
  Words needed;
  Words optional;
};
/// In the order of `Call::Op`.
const std::vector<Operation>& operations();

/// Throws FieldError unless the call has just the fields that its `op` takes, and its register exists.
void check_call(const Call& call, const std::vector<DeviceSpec>& devices);

Call op_call(Call::Op op, int id = 1);
Call read_call(std::string_view name, int id = 1);
Call write_call(std::string_view name, int value, int id = 1);
Call torque_call(Torque mode, int id = 1);

}  // namespace servosim
