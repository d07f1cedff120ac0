#pragma once

#include <functional>
#include <map>
#include <optional>

#include "emulator/io/shim/obstacle.hpp"
#include "protocol/text/time.hpp"

namespace servosim {

/// Counts the time of a run on the virtual clock that went at the wall clock's pace, and tells each cause
/// once.
class PaceLog {
 public:
  explicit PaceLog(std::function<void(std::string_view)> notify) : notify_(std::move(notify)) {}

  void note_paced(Obstacle obstacle, Duration length);
  /// From `now` to the end of the run.
  void note_released(Obstacle obstacle, Time now);
  void note_cpu_loop();
  bool has_paced_for(Obstacle obstacle) const { return paced_.contains(obstacle); }
  std::string summary(Time now, Duration wall) const;

 private:
  std::function<void(std::string_view)> notify_;
  std::map<Obstacle, Duration> paced_;
  std::optional<std::pair<Obstacle, Time>> release_;
  bool told_of_cpu_loop_ = false;
};

}  // namespace servosim
