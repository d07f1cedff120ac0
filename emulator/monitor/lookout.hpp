#pragma once

#include <unordered_map>

#include "emulator/bus/bus.hpp"
#include "emulator/monitor/requirement.hpp"

namespace servosim {

/// What a device has done in a stretch of time.
struct Statistics {
  Duration length{};
  double goal_rate = 0;
  Duration longest_gap{};
  double bus_load = 0;
  std::optional<Extremes> extremes;
};

/// Watches the devices of a bus over time: it holds them against requirements, and keeps their statistics.
class Lookout final : public Observer {
 public:
  explicit Lookout(Bus& bus);

  /// It is checked from now until its end, or until nobody else keeps it.
  void keep(std::size_t device, const std::shared_ptr<Requirement>& requirement);
  /// Since the last call for this device.
  Statistics take_statistics(std::size_t device);
  void observe(Time time, const Event& event) override;

 private:
  struct Post final : StepObserver {
    void after_step(const Motion& motion, bool has_news) override {
      for (const auto& requirement : requirements) requirement->check(motion, has_news);
    }

    std::vector<std::shared_ptr<Requirement>> requirements;
    Time since{};
    Duration wire_time_before{};
    long long goals = 0;
    bool has_had_goal = false;
    std::optional<Time> last_goal;  ///< or the start of a measurement, so that only the start-up is no gap
    Duration longest_gap{};
  };

  void note_goal(const Device& device, Time time);

  Bus& bus_;
  std::unordered_map<const Device*, Post> posts_;
};

}  // namespace servosim
