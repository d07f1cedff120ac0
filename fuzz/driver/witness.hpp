#pragma once

#include <set>

#include "fuzz/driver/family.hpp"

namespace servosim::fuzz {

/// Watches one call: what the truth was whenever the servo was asked, and what the faults made of the
/// replies.
class Witness final : public Observer {
 public:
  explicit Witness(Bus& bus) : evidence_{.has_echo = bus.echoes()} { bus.watch(*this); }

  /// `device` may be null, and `name` empty.
  void begin_call(const Device* device, std::string name);
  void hear(ByteView delivered) { append(evidence_.delivered, delivered); }
  void observe(Time time, const Event& event) override;
  void note_truth();

  bool fault_struck() const { return fault_struck_; }
  /// Each value that the register had at a moment when the driver may have learnt it.
  const std::set<int>& truths() const { return truths_; }
  const Evidence& evidence() const { return evidence_; }

 private:
  const Device* device_ = nullptr;
  std::string name_;
  std::set<int> truths_;
  Evidence evidence_;
  bool fault_struck_ = false;
};

}  // namespace servosim::fuzz
