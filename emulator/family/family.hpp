#pragma once

#include "emulator/family/model_maker.hpp"
#include "emulator/monitor/request_rules.hpp"

namespace servosim {

/// What a sensor showed, as a field of `get`.
struct Reading {
  enum class Quantity { position, temperature, voltage, current };

  Quantity quantity;
  double value;

  std::string_view name() const {
    return std::array{"position", "temperature", "voltage", "current"}.at(static_cast<std::size_t>(quantity));
  }
};

/// A real servo's reply, split into the bytes that a model must match, and measurements, which it can only
/// come near.
struct SplitReply {
  BytePattern fixed;
  std::vector<Reading> readings;

  void allow_any(std::size_t first, std::size_t count) {
    std::fill_n(fixed.begin() + static_cast<std::ptrdiff_t>(first), count, std::nullopt);
  }
};

/// What a protocol family supplies to the simulated world. A part that is left out does not compile.
struct Family {
  const Protocol* protocol;
  const ModelMaker* model_maker;  ///< null if it is only a second input of another family's models
  const ProtocolRules& rules;
  /// Declares the device options. Each model names those that it takes.
  Fields (&options)();
  /// Takes checked options into `spec`. Throws InputError.
  void (&apply_options)(const Record& options, DeviceSpec& spec);
  /// Adds to `split`, which starts with all bytes fixed. `device` gives the settings, such as Reverse.
  void (&find_readings)(ByteView reply, const Device& device, SplitReply& split);
  /// The ways in which a device's calibration shows, in its memory and on the line; null if it has none.
  std::vector<Bytes> (*calibration_forms)(const DeviceSpec& spec) = nullptr;
};

}  // namespace servosim
