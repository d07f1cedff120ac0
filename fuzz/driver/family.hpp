#pragma once

#include "fuzz/driver/effect.hpp"
#include "scenarios/conformance/case_builder.hpp"

namespace servosim::fuzz {

using conformance::Kind;
using conformance::On;
using conformance::Op;

/// What went over the line during one call.
struct Evidence {
  std::vector<Bytes> requests;
  std::vector<Bytes> true_replies;  ///< of the servo that was called, before any fault
  Bytes delivered;                  ///< to the host
  bool has_echo = false;

  bool is_true_reply(ByteView bytes) const {
    return std::ranges::any_of(true_replies,
                               [&](const Bytes& reply) { return std::ranges::equal(reply, bytes); });
  }
};

/// How to aim faults at a protocol's replies.
struct Aim {
  int last_head_byte;
  int first_data_byte;
  std::vector<FaultRequest> wrong_header;   ///< another value, in a reply that only its header gives away
  std::vector<FaultRequest> wrong_address;  ///< a reply about something else
  std::vector<std::string> replacements;    ///< as hex; with none, they are random
};

/// What a protocol family supplies to the fuzzer. An adapter's operations mean something else in each.
class Family {
 public:
  explicit Family(const Protocol& own) : protocol(&own) {}
  virtual ~Family() = default;

  // For plans
  /// The calls beside ping, move, torque off, and the reads and writes of registers.
  virtual std::vector<Call> own_abilities(const std::vector<DeviceSpec>& devices) const = 0;
  virtual bool adapters_know(const Register& row) const = 0;
  /// False for a register that could cut the driver off for the rest of the run.
  virtual bool is_safe_to_change(const Register& row) const = 0;
  virtual bool has_reply(const Call& call) const = 0;
  /// The values at the edges of what no driver has a reason to refuse.
  virtual std::vector<int> edge_values(const Register& row) const = 0;
  virtual int made_legal(const Register& row, int value) const = 0;
  virtual const Register& goal_row(const Model& model) const = 0;
  /// Null if a move takes no time.
  virtual const Register* time_row(const Model& model) const = 0;
  virtual int centre_goal() const = 0;
  virtual double position_of(const Model& model, int goal) const = 0;
  virtual bool has_dead_zone(const Model& model) const = 0;
  /// The row of the map that decides what this register reads, if any.
  virtual const Register* row_behind(const Model& model, const std::string& name) const = 0;
  /// One that a driver is likely to remember, and that may change behind its back.
  virtual const Register& cached_row() const = 0;
  /// In °C, with no effect on the replies.
  virtual int hottest_harmless() const = 0;
  virtual Aim aim() const = 0;

  /// What requests have in common that ask the same thing, whatever their servo and values.
  virtual Bytes shape_of(ByteView request) const = 0;
  /// Whether it changes nothing in a servo.
  virtual bool only_asks(ByteView request) const = 0;

  // For verdicts
  /// The row that an adapter's register name means on this model, if it has one.
  virtual const Register* register_named(const Model& model, std::string_view name) const = 0;
  /// The register whose value the answer to a move may hold, or nothing.
  virtual std::optional<std::string> value_of_move() const = 0;
  virtual bool has_checksum() const = 0;
  /// False once a fault has put the device in a mode where nothing can be asked of a driver.
  virtual bool is_in_plain_mode(const Device& device) const = 0;
  /// `call` is the part of a call that is for this device, or null if none is.
  virtual void predict(const Device& device, const Call* call, Effect& effect) const = 0;
  virtual bool can_check_effects(bool succeeded_cleanly, bool is_anyone_busy) const = 0;
  /// Whether the host got bytes that pass for a reply from `id`, and are not one.
  virtual bool got_undetectable_damage(const Evidence& evidence, int id) const = 0;
  /// A request and its reply, which show that the device listens.
  virtual std::pair<Bytes, Bytes> ping(const Device& device) const = 0;

  const Protocol* protocol;
};

}  // namespace servosim::fuzz
