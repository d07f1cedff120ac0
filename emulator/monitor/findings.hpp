#pragma once

#include <functional>
#include <span>
#include <string>
#include <vector>

#include "protocol/text/time.hpp"

namespace servosim {

enum class Severity { error, warning };

constexpr std::string_view severity_name(Severity severity) {
  return severity == Severity::error ? "error" : "warning";
}

struct Rule {
  std::string_view name;
  Severity severity;
  bool is_about_traffic = true;  ///< and not about the conditions of a device

  /// "error bad-checksum", with which a finding's text begins.
  std::string label() const { return std::string(severity_name(severity)) + " " + std::string(name); }
};

namespace rule {
inline constexpr Rule bad_checksum{"bad-checksum", Severity::error};
inline constexpr Rule malformed_packet{"malformed-packet", Severity::error};
inline constexpr Rule value_out_of_range{"value-out-of-range", Severity::error};
inline constexpr Rule baud_mismatch{"baud-mismatch", Severity::error};
inline constexpr Rule parity_mismatch{"parity-mismatch", Severity::error};
inline constexpr Rule port_not_raw{"port-not-raw", Severity::error};
inline constexpr Rule sent_while_busy{"sent-while-busy", Severity::error};
inline constexpr Rule polled_while_busy{"sent-while-busy", Severity::warning};
inline constexpr Rule id_command_on_shared_bus{"id-command-on-shared-bus", Severity::error};
inline constexpr Rule calibration_changed{"calibration-changed", Severity::error};
inline constexpr Rule packet_cut_short{"packet-cut-short", Severity::error};
inline constexpr Rule goal_while_torque_off{"goal-while-torque-off", Severity::warning};
inline constexpr Rule torque_refused{"torque-refused", Severity::warning};
inline constexpr Rule read_only_write{"read-only-write", Severity::warning};
inline constexpr Rule reply_to_broadcast{"reply-to-broadcast", Severity::warning};
inline constexpr Rule no_such_id{"no-such-id", Severity::warning};
inline constexpr Rule collision{"collision", Severity::warning};
inline constexpr Rule stray_bytes{"stray-bytes", Severity::warning};
inline constexpr Rule port_not_configured{"port-not-configured", Severity::warning};
inline constexpr Rule unsaved_settings{"unsaved-settings", Severity::warning};
inline constexpr Rule flash_wear{"flash-wear", Severity::warning};
inline constexpr Rule reply_lost{"reply-lost", Severity::warning};
inline constexpr Rule wrong_input{"wrong-input", Severity::warning};
inline constexpr Rule pulse_out_of_range{"pulse-out-of-range", Severity::warning};
inline constexpr Rule port_unused{"port-unused", Severity::warning};
inline constexpr Rule output_discarded{"output-discarded", Severity::warning};
inline constexpr Rule reply_discarded{"reply-discarded", Severity::warning};
inline constexpr Rule short_wait{"short-wait", Severity::warning};
inline constexpr Rule nonstandard_packet{"nonstandard-packet", Severity::warning};
inline constexpr Rule supply_out_of_range{"supply-out-of-range", Severity::warning, false};
inline constexpr Rule load_above_rating{"load-above-rating", Severity::warning, false};
inline constexpr Rule brown_out{"brown-out", Severity::warning, false};
inline constexpr Rule protection_tripped{"protection-tripped", Severity::warning, false};

/// Only a verdict can tell this, so the monitor never reports it.
inline constexpr Rule never_heard{"never-heard", Severity::warning};

/// Every rule above.
std::span<const Rule* const> all();
std::vector<std::string_view> names();
/// Null if there is none with this label.
const Rule* with_label(std::string_view label);
}  // namespace rule

/// All breaches of one rule, told by the first.
struct Finding {
  const Rule* rule = nullptr;
  long long count = 0;
  Time time{};
  std::string message;
  std::string_view bus;  ///< empty for a bus with no name
  Time last_time{};
};

/// "error bad-checksum, 3 times from 0.25s: ...".
std::string describe_finding(const Finding& finding);

/// How many rules of this severity have been broken.
std::size_t count_of(const std::vector<Finding>& findings, Severity severity);

/// Those of one bus.
class Findings {
 public:
  explicit Findings(std::string_view bus) : bus_(bus) {}

  /// Hears of every breach, each with its own time and message, and the count so far.
  using Listener = std::function<void(const Finding&)>;

  /// Both kinds of listener first hear of what was found as the rig started.
  void listen(Listener listener) { listeners_.push_back(caught_up(std::move(listener))); }
  /// Hears only of the first breach of each rule, which costs nothing for the rest.
  void listen_for_first(Listener listener) { on_first_ = caught_up(std::move(listener)); }
  const std::vector<Finding>& all() const { return all_; }

  /// Without what a scenario's own steps have drawn.
  const std::vector<Finding>& of_program() const { return of_program_; }
  void forget(const Rule& rule) {
    for (auto* list : {&all_, &of_program_})
      std::erase_if(*list, [&](const Finding& finding) { return finding.rule == &rule; });
  }

  /// Breaches of one rule by one packet count once, however many devices it reaches.
  void begin_packet() { broken_by_packet_.clear(); }
  void set_occasion(Time time, bool is_scripted) {
    now_ = time;
    is_scripted_ = is_scripted;
  }
  /// `explain` is called only if someone will read its message.
  void add(const Rule& rule, const std::function<std::string()>& explain);

 private:
  Listener caught_up(Listener listener) const;

  std::string_view bus_;
  std::vector<Finding> all_;
  std::vector<Finding> of_program_;
  std::vector<const Rule*> broken_by_packet_;
  std::vector<Listener> listeners_;
  Listener on_first_;
  Time now_{};
  bool is_scripted_ = false;
};

}  // namespace servosim
