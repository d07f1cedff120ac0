#pragma once

#include "scenarios/runner/driver.hpp"
#include "scenarios/runner/scenario.hpp"

namespace servosim {

struct RunOptions {
  std::vector<std::string> driver;  ///< empty for none
  Duration call_timeout = 5s;
  bool keeps_timeline = false;
  std::function<void(std::string_view)> notify = [](std::string_view) {};
  /// For a scenario that asks for the live page; it is offered for as long as the result lives.
  std::function<std::shared_ptr<void>(Session&, Simulation&, const Settings&)> offer_page;
};

inline constexpr Duration default_until_timeout = 10s;

/// A bus and its driver, on which steps are carried out. It judges nothing.
class Stage {
 public:
  /// Throws InputError, as for a driver that cannot be started.
  Stage(Simulation& simulation, const Settings& settings, const RunOptions& options, bool driver_is_adapter);

  /// The step's answer. Throws DriverFailure.
  Json perform(const Step& step);
  /// Null if there is none.
  Driver* driver() { return driver_.get(); }
  Session* session() { return session_.get(); }

 private:
  Bus& bus() { return simulation_.bus(); }
  /// Whether something outside the scenario runs while time passes.
  bool has_free_host() const { return session_ && !is_adapter_; }
  Json call(Json request);
  Json until(const Step& step);

  Simulation& simulation_;
  const Settings& settings_;
  Duration call_timeout_;
  bool is_adapter_;
  Time last_traffic_{};
  std::unique_ptr<Session> session_;
  std::shared_ptr<void> page_;
  std::unique_ptr<Driver> driver_;
};

}  // namespace servosim
