// What a rig tells, as the fields of answers and of recorded lines.
#pragma once

#include "emulator/rig/rig.hpp"

namespace servosim {

/// The answer of `get`, and its declaration.
Record status_of(const DeviceRef& device);
/// The same without the time and the bus, and with no catching up. It is added to `status`.
Record state_of(const Device& device, Record status = {});
Fields statistics_fields();
Record statistics_of(const DeviceRef& device);
Fields status_fields();
Record motion_of(const ServoStatus& servo, Record fields = {});

Records findings_list(const std::vector<Finding>& findings);
Fields findings_fields();
/// The keys of one finding.
Fields finding_fields();

/// A line of a recording or of `watch`.
Record traffic_line(const TrafficEntry& entry);
/// The reverse, for any line. Nothing if its event is no traffic. Throws InputError.
std::optional<TrafficEntry> read_traffic_line(const Record& line);

/// Throws InputError if the member is missing, or does not fit `field`.
template <typename Type>
Type checked_member(const Record& record, const Field& field) {
  if (!record.has(field.name)) throw InputError("'{}' is missing", field.name);
  check_value(field, *record.find(field.name));
  return record.get_or<Type>(field.name);
}

Record refusal_answer(std::string_view error);
inline bool is_ok(const Record& answer) { return answer.has("ok", true); }

}  // namespace servosim
