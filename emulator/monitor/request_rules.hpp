#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// What the monitor remembers of one device.
struct DeviceHistory {
  int stores = 0;
  bool settings_written = false;  ///< by the host, since the last flash write or reboot
  // After a fault, the host may believe what is not so through no mistake of its own.
  bool torque_in_doubt = false;
  bool settings_in_doubt = false;
  bool eeprom_copy_in_doubt = false;
};

/// A request that the host really sent, and the device that is about to act on it.
struct Hearing {
  const Bus& bus;
  const Device& device;
  ByteView request;
  DeviceHistory& history;
  Findings& findings;

  /// "The host sent FA AF ... (ID 1: ...)", to open a message.
  std::string sent() const;
};

std::string host_sent(const Model& model, ByteView request);

namespace futaba {
void judge_request(const Hearing& hearing);
/// Marks what the host can no longer be sure of, when a fault has hit `request`.
void cast_doubt(ByteView request, DeviceHistory& history);
}  // namespace futaba

namespace ics {
void judge_request(const Hearing& hearing);
void cast_doubt(ByteView request, DeviceHistory& history);
}  // namespace ics

}  // namespace servosim
