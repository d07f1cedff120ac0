#pragma once

#include <nlohmann/json.hpp>

#include "emulator/fields/json.hpp"
#include "emulator/devices/device.hpp"

namespace servosim::fuzz {

/// What a call on a clean line must do to one device, worked out from the device as it is before the call.
class Effect {
 public:
  /// `call` is the part of the call that is for this device, or null if none is.
  Effect(const Device& device, const Json& call);

  /// Whether the device may refuse or change what it is asked for, so that a driver which checks may report
  /// an error.
  bool may_be_refused() const { return may_be_refused_; }
  /// Whether the device would end up with an ID that `other` has.
  bool would_clash_with(const Device& other) const;
  /// Steps that check the effect, and change nothing. `calibration_only` is for a
  /// call that a fault has hit.
  std::vector<Json> checks(bool calibration_only) const;
  /// Whether a `save` has reached the flash, which no step can see without a power cycle; else those steps.
  std::vector<Json> unsaved_steps() const;

 private:
  void plan_futaba(const Json& call);
  void plan_ics(const Json& call);
  void write(std::string_view name, int value);
  void let_go(std::string_view name);

  const Device& device_;
  const RegisterMap& map_;
  Bytes memory_;
  std::vector<bool> free_;
  Json status_ = Json::object();
  int id_;
  bool saves_ = false;
  bool may_be_refused_ = false;
};

}  // namespace servosim::fuzz
