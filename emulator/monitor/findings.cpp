#include "emulator/monitor/findings.hpp"

#include <fmt/format.h>

#include <algorithm>

namespace servosim {

std::vector<std::string_view> rule::names() {
  return {bad_checksum.name,        malformed_packet.name,
          value_out_of_range.name,  baud_mismatch.name,
          parity_mismatch.name,     port_not_raw.name,
          sent_while_busy.name,     id_command_on_shared_bus.name,
          calibration_changed.name, goal_while_torque_off.name,
          torque_refused.name,      read_only_write.name,
          reply_to_broadcast.name,  no_such_id.name,
          collision.name,           stray_bytes.name,
          port_not_configured.name, unsaved_settings.name,
          flash_wear.name,          wrong_input.name,
          pulse_out_of_range.name,  packet_cut_short.name,
          reply_lost.name};
}

std::string describe_finding(const Finding& finding) {
  return fmt::format("{}, {} {}: {}", finding.rule->label(),
                     finding.count == 1 ? "at" : fmt::format("{} times from", finding.count),
                     format_duration(finding.time), finding.message);
}

std::size_t Findings::count(Severity severity) const {
  return std::ranges::count_if(all_,
                               [&](const Finding& finding) { return finding.rule->severity == severity; });
}

void Findings::add(const Rule& rule, const std::function<std::string()>& explain) {
  if (std::ranges::count(broken_by_packet_, &rule) > 0) return;
  broken_by_packet_.push_back(&rule);
  auto finding = std::ranges::find(all_, &rule, &Finding::rule);
  if (finding == all_.end()) finding = all_.insert(finding, {&rule, 0, now_, explain()});
  if (++finding->count == 1 && on_first_) on_first_(*finding);
  if (listeners_.empty()) return;
  const Finding breach{&rule, finding->count, now_, finding->count == 1 ? finding->message : explain()};
  for (const Listener& listener : listeners_) listener(breach);
}

}  // namespace servosim
