#pragma once

#include "emulator/bus/bus.hpp"

namespace servosim::fuzz {

/// What a correct driver gives for this register, as the device is now. Nothing if the model lacks it.
std::optional<int> true_value(const Device& device, std::string_view name);

/// Watches one call: what the truth was whenever the servo was asked, and what the faults made of the
/// replies.
class Witness final : public Observer {
 public:
  explicit Witness(Bus& bus);

  /// `device` may be null, and `name` empty.
  void begin_call(const Device* device, std::string name);
  void hear(ByteView delivered) { append(delivered_, delivered); }
  void observe(Time time, const Event& event) override;
  void note_truth();

  bool fault_struck() const { return fault_struck_; }
  /// Each value that the register had at a moment when the driver may have learnt it.
  const std::vector<int>& truths() const { return truths_; }
  /// Whether the host got bytes that pass for a reply from `id`, and are not one: damage that no driver can
  /// see.
  bool got_undetectable_damage(int id) const;

 private:
  bool is_true_reply(ByteView bytes) const;
  bool saw_futaba_lie(int id) const;
  bool saw_ics_lie() const;

  const Bus& bus_;
  const Device* device_ = nullptr;
  std::string name_;
  std::vector<int> truths_;
  std::vector<Bytes> requests_;
  std::vector<Bytes> true_replies_;
  Bytes delivered_;
  bool fault_struck_ = false;
};

}  // namespace servosim::fuzz
