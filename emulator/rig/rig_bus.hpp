#pragma once

#include "emulator/bus/clock.hpp"
#include "emulator/monitor/lookout.hpp"
#include "emulator/monitor/monitor.hpp"
#include "emulator/monitor/traffic.hpp"
#include "emulator/rig/settings.hpp"

namespace servosim {

/// A bus in its rig: with its name and its monitor, and with the calls that wait for it on the rig's clock.
/// Those calls move the time of all buses.
class RigBus : public Bus {
 public:
  RigBus(Clock& clock, std::size_t index, const BusSettings& settings, const BusOptions& options);

  std::size_t index() const { return index_; }
  const BusSettings& settings() const { return settings_; }
  const std::string& name() const { return settings_.name; }
  Clock& clock() { return clock_; }
  Lookout& lookout() { return lookout_; }
  Findings& findings() { return monitor_.findings(); }
  const Findings& findings() const { return monitor_.findings(); }
  Traffic& traffic() { return traffic_; }

  /// Nothing for a bus that has no port.
  std::optional<bool> was_opened;

  /// Lets time pass until the host's last byte has been heard.
  void finish_host_bytes();
  /// Lets time pass until no byte is on its way, and makes all that came readable.
  void settle();
  /// Bytes that were written under the old settings are first heard under them.
  void change_host_line(const HostLine& line);
  /// Writes and lets time pass, so that each reply is complete before the next byte goes out.
  void exchange(ByteView bytes);
  /// Plays a host that every device hears, and returns what it would read. The real host sees none of it.
  Bytes send(ByteView bytes);

 private:
  void run_wire_dry();

  Clock& clock_;
  std::size_t index_;
  const BusSettings& settings_;
  Monitor monitor_;
  Traffic traffic_;
  Lookout lookout_{*this};
};

}  // namespace servosim
