// What can go wrong with one exchange, or with one servo.
#pragma once

#include "fuzz/program/program_run.hpp"

namespace servosim::fuzz::program {

/// The likeliest to show a weakness come first. Data that has no checksum is left alone, since nothing
/// reveals that.
std::vector<Strike> strikes_on(const Exchange& exchange, const Settings& settings);
/// Late replies that meet what the program sends next, which it does after `time_out` of silence.
std::vector<Strike> late_replies(const Exchange& exchange, Duration time_out, const Settings& settings);
std::vector<Strike> strikes_on(const DeviceFacts& device, const DeviceSpec& spec, Time time);

}  // namespace servosim::fuzz::program
