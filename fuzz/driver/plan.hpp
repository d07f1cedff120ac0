#pragma once

#include <nlohmann/json.hpp>

#include "emulator/bus/bus.hpp"
#include "emulator/control/settings.hpp"

namespace servosim::fuzz {

/// One thing that a run does. It holds no expectation, so any of them can be taken out or made simpler.
struct Action {
  /// A step. In a call, `device` stands for `id`: it is an index on the bus, or -1 for a servo that is not
  /// there.
  Json step;
  int repeat = 1;
};

struct Plan {
  Json options = Json::object();  ///< bus options
  std::vector<Action> actions;
};

/// The calls, without their servo and values, that a driver for these devices may have.
std::vector<Json> all_abilities(const std::vector<DeviceSpec>& devices);
/// A harmless use of an ability on the first device.
Action trial_of(const Json& ability, const std::vector<DeviceSpec>& devices);

/// The run that `seed` stands for. `options` are the user's bus options, which it does not vary.
Plan make_plan(std::uint64_t seed, const std::vector<DeviceSpec>& devices, const std::vector<Json>& abilities,
               const Json& options);

/// An adapter's operations mean different things in the two protocols, so plans and verdicts differ too.
inline bool is_futaba(const Model& model) { return model.protocol == &futaba::protocol; }
inline bool is_futaba(const Bus& bus) { return is_futaba(bus.lagging_device(0).model()); }

/// The row that an adapter's register name means on this model, if it has one.
const Register* register_named(const Model& model, std::string_view name);

}  // namespace servosim::fuzz
