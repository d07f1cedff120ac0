// The JSON forms of what a bus tells.
#pragma once

#include "emulator/fields/json.hpp"
#include "emulator/monitor/traffic.hpp"
#include "protocol/text/text.hpp"

namespace servosim {

Json as_json(const ServoStatus& servo);
/// As a line of a recording.
Json as_json(const TrafficEntry& entry);
Json as_json(const Findings& findings, const Words& left_out = {});
Json refusal_answer(std::string_view error);

}  // namespace servosim
