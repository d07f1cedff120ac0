// Turns an `expect` into what is checked at every step of the physics.
#pragma once

#include "emulator/control/expectation.hpp"
#include "emulator/rig/rig.hpp"

namespace servosim {

inline constexpr std::string_view broken_requirement_note = "a requirement is broken by ";

/// One that `expect` names.
std::optional<std::string_view> field_that_it_lacks(const Expectation& expect, const DeviceRef& device);

/// Throws FieldError, also if this device could never match it.
Expectation read_requirement(const Value& expect, const DeviceRef& device);

/// Its bus checks it from now until `ends`, or until nobody keeps it.
std::shared_ptr<Requirement> watch_requirement(const Expectation& expect, const DeviceRef& device, Time ends,
                                               std::function<void(const Requirement&)> on_first_break = {});

/// With the limits, and the worst values so far.
std::string explain_break(const Expectation& expect, const Requirement& requirement);

/// A note, if the device is within these limits whatever it does.
std::optional<std::string> why_it_cannot_fail(const Requirement& requirement, const Expectation& expect);

}  // namespace servosim
