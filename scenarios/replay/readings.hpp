#pragma once

#include "emulator/devices/device.hpp"
#include "protocol/text/hex.hpp"

namespace servosim::capture {

/// What a sensor showed, as a field of `get`.
struct Reading {
  std::string_view quantity;
  double value;
  double within;
};

/// A real servo's reply, parted into the bytes that a model must match, and measurements, which it can only
/// come near.
struct PartedReply {
  BytePattern fixed;
  std::vector<Reading> readings;
};

/// `device` gives the settings that were in force, such as Reverse.
PartedReply part_reply(ByteView reply, const Device& device);

}  // namespace servosim::capture
