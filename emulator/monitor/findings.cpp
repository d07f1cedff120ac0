#include "emulator/monitor/findings.hpp"

#include <fmt/format.h>

#include <algorithm>
#include <array>

namespace servosim {

std::span<const Rule* const> rule::all() {
  static constexpr std::array rules{&bad_checksum,        &malformed_packet,    &value_out_of_range,
                                    &baud_mismatch,       &parity_mismatch,     &port_not_raw,
                                    &sent_while_busy,     &polled_while_busy,   &id_command_on_shared_bus,
                                    &calibration_changed, &packet_cut_short,    &goal_while_torque_off,
                                    &torque_refused,      &read_only_write,     &reply_to_broadcast,
                                    &no_such_id,          &collision,           &stray_bytes,
                                    &port_not_configured, &unsaved_settings,    &flash_wear,
                                    &reply_lost,          &wrong_input,         &pulse_out_of_range,
                                    &port_unused,         &output_discarded,    &short_wait,
                                    &nonstandard_packet,  &supply_out_of_range, &load_above_rating,
                                    &reply_discarded,     &brown_out,           &protection_tripped,
                                    &never_heard};
  return rules;
}

std::vector<std::string_view> rule::names() {
  std::vector<std::string_view> names;
  for (const Rule* each : all()) {
    if (std::ranges::count(names, each->name) == 0) names.push_back(each->name);
  }
  return names;
}

const Rule* rule::with_label(std::string_view label) {
  const auto found = std::ranges::find(all(), label, &Rule::label);
  return found == all().end() ? nullptr : *found;
}

std::string describe_finding(const Finding& finding) {
  return fmt::format("{}{}{}, {} {}: {}", finding.rule->label(), finding.bus.empty() ? "" : " on ",
                     finding.bus, finding.count == 1 ? "at" : fmt::format("{} times from", finding.count),
                     format_duration(finding.time), finding.message);
}

std::size_t count_of(const std::vector<Finding>& findings, Severity severity) {
  return std::ranges::count_if(findings,
                               [&](const Finding& finding) { return finding.rule->severity == severity; });
}

Findings::Listener Findings::caught_up(Listener listener) const {
  for (const Finding& finding : all_) {
    if (now_ == Time{}) listener(finding);
  }
  return listener;
}

void Findings::add(const Rule& rule, const std::function<std::string()>& explain) {
  if (std::ranges::count(broken_by_packet_, &rule) > 0) return;
  broken_by_packet_.push_back(&rule);
  const auto count_in = [&](std::vector<Finding>& list) {
    auto finding = std::ranges::find(list, &rule, &Finding::rule);
    if (finding == list.end()) finding = list.insert(finding, {&rule, 0, now_, explain(), bus_});
    ++finding->count;
    finding->last_time = now_;
    return finding;
  };
  if (!is_scripted_) count_in(of_program_);
  const auto finding = count_in(all_);
  if (finding->count == 1 && on_first_) on_first_(*finding);
  if (listeners_.empty()) return;
  const Finding breach{&rule, finding->count, now_, finding->count == 1 ? finding->message : explain(), bus_};
  for (const Listener& listener : listeners_) listener(breach);
}

}  // namespace servosim
