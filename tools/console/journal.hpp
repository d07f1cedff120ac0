#pragma once

#include "tools/console/bus_link.hpp"

namespace servosim::console {

/// All that has been done to a bus since the console came, to be saved as a scenario.
class Journal {
 public:
  struct Saved {
    std::string text;
    std::size_t steps = 0;
    std::size_t unchecked = 0;  ///< answers that a fresh bus does not give again
    bool is_cut_short = false;
  };

  /// Takes note of how the devices are now.
  explicit Journal(BusLink& link);

  void add(const Json& request, const Json& answer);
  /// What another program did.
  void add(const TrafficEntry& entry);
  /// Throws InputError if there is nothing to save.
  Saved scenario(const std::string& name) const;

 private:
  struct Entry {
    Time time;
    std::string request;
    std::string answer;  ///< empty for another program's
    std::size_t bytes_before_time = 0;
  };
  struct Start {
    Json status;
    Bytes memory;
  };

  const BusLink& link_;
  Time origin_;
  std::vector<Start> starts_;
  std::vector<Entry> entries_;
};

}  // namespace servosim::console
