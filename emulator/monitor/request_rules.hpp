#pragma once

#include "emulator/bus/bus.hpp"
#include "emulator/monitor/findings.hpp"

namespace servosim {

/// What the monitor remembers of one device.
struct DeviceHistory {
  int stores = 0;
  bool settings_written = false;  ///< by the host, since the last flash write or reboot
  Time judged_busy_until{};       ///< the end of the last busy time whose wait has been judged
  // After a fault, the host may believe what is not so through no mistake of its own.
  bool torque_in_doubt = false;
  bool settings_in_doubt = false;
  bool eeprom_copy_in_doubt = false;
  // Nor can the host at the port know what a command or the supply has done to a device.
  bool has_heard_port = false;
  std::optional<double> temperature_by_hand;
  Time touched_at = never;  ///< by the last command or request
  bool missed_in_flash_write = false;
  Time unasked_boot_until{};
  Time torque_loss_hidden_until{};  ///< `never` until a reply shows it
};

/// A request that the host really sent, and the device that is about to act on it.
struct Hearing {
  const Bus& bus;
  const Device& device;
  ByteView request;
  DeviceHistory& history;
  Findings& findings;
  bool calm;  ///< no fault has struck for so long that its stray and late bytes have passed

  /// "The host sent FA AF ... (ID 1: ...)", to open a message.
  std::string sent() const;
  /// Whether the host has every reason to believe that the torque is on.
  bool is_torque_loss_hidden() const {
    return bus.speaker() == Speaker::port && bus.now() < history.torque_loss_hidden_until;
  }
  /// The reply to this request shows the torque, or a trouble that takes it away.
  void show_torque() const;
};

std::string host_sent(const Device& device, ByteView request);

/// What the monitor knows of one protocol.
struct ProtocolRules {
  void (&judge_request)(const Hearing& hearing);
  /// Marks what the host can no longer be sure of, when a fault has hit `request`.
  void (&mark_uncertain)(ByteView request, DeviceHistory& history);
  /// For a packet of the right length that fails the protocol's own check.
  void (&judge_bad_frame)(ByteView bytes, Findings& findings);
  std::string_view packet_start;
  std::string_view packet_length;
  std::string_view boot_advice;
  std::string_view baud_advice;
  /// What the manuals ask a host to wait, where they give a time.
  Duration boot_wait{};
  Duration flash_wait{};
  bool replies_show_trips = false;
  /// Whether a device has settings in force that its flash lacks.
  bool (*has_unsaved_settings)(const Device& device) = nullptr;
};

}  // namespace servosim
