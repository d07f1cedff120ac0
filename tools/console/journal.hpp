#pragma once

#include "emulator/control/commands.hpp"
#include "tools/console/bus_link.hpp"

namespace servosim::console {

/// All that has been done to a rig since the console came, to be saved as a scenario.
class Journal {
 public:
  struct Saved {
    std::string text;
    std::size_t steps = 0;
    std::size_t unchecked = 0;  ///< answers that a fresh rig does not give again
    bool is_cut_short = false;
  };

  /// Takes note of how the devices are now.
  explicit Journal(BusLink& link);

  void add(const Command& command, const Record& answer);
  /// What another program did.
  void add(const TrafficEntry& entry);
  /// Throws InputError if there is nothing to save.
  Saved scenario(const std::string& name) const;

 private:
  struct Entry {
    Time time;
    Command command;
    std::optional<Record> answer;  ///< empty for what another program did
    bool time_is_its_end = false;
  };
  struct Start {
    Record status;
    Bytes memory;
  };

  const BusLink& link_;
  Time origin_;
  std::vector<Start> starts_;  ///< by device, through all buses
  std::vector<Entry> entries_;
};

/// How a command names this bus, and one of its devices.
Target target_on(const std::string& bus, std::optional<std::string> device = {});

}  // namespace servosim::console
