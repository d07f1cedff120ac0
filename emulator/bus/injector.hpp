#pragma once

#include <functional>

#include "emulator/bus/fault.hpp"

namespace servosim {

/// The armed faults: which of them hit a packet, and for how much longer.
class Injector {
 public:
  using Target = event::Faulted::Target;
  using Report = std::function<void(const Event&)>;

  Injector(const Protocol& protocol, std::uint64_t seed, Report report)
      : protocol_(protocol), random_(seed), report_(std::move(report)) {}

  void arm(Fault fault);
  void clear() { armed_.clear(); }
  bool is_armed() const { return !armed_.empty(); }
  bool is_armed_for(Target target) const;

  /// Applies the faults that hit `packet`, and says whether any did. `sender` is null for the host.
  bool strike(Target target, const Device* sender, Transmission& packet);
  /// Whether the write to flash that `device` is about to make fails.
  bool fails_store(const Device& device);
  /// How long the port is to hang up for, once a fault has said so.
  std::optional<Duration> take_unplug() { return std::exchange(unplug_, std::nullopt); }
  bool wants_unplug() const { return unplug_.has_value(); }

 private:
  bool hits(Fault& fault);
  void unplug(const Fault& fault);
  void forget_spent();

  const Protocol& protocol_;
  Random random_;
  Report report_;
  std::vector<Fault> armed_;
  std::optional<Duration> unplug_;
};

}  // namespace servosim
