#pragma once

#include "scenarios/runner/steps.hpp"

namespace servosim::fuzz {

/// What a call on a clean line must do to one device. It starts as "nothing", and the family adds the rest.
struct Effect {
  explicit Effect(const Device& before);

  void write(std::string_view name, int value);
  /// The register may have any value afterwards.
  void allow_any(std::string_view name);

  /// Steps that check the effect, and change nothing. `calibration_only` is for a call that a fault has hit.
  std::vector<Step> checks(bool calibration_only) const;
  /// None if a `save` has reached the flash. Otherwise steps that show it by a power cycle.
  std::vector<Step> unsaved_steps() const;

  const Device* device;
  const RegisterMap* map;
  Bytes memory;
  std::vector<bool> is_free;
  Pattern status;
  int id;
  std::optional<int> saved_from;  ///< the address of what must now be in the flash
  /// The device may refuse or change what it is asked for, so a driver that checks may report an error.
  bool may_be_refused = false;
};

}  // namespace servosim::fuzz
