#pragma once

#include "emulator/rig/rig.hpp"

namespace servosim {

struct MotionSample {
  Time time{};
  ServoStatus status;
};

/// Samples the servos often while they move and ever more rarely while they rest, and passes on only what
/// has changed, so that an hour of rest costs next to nothing.
class MotionSampler final : public Ticker {
 public:
  /// `device` counts through the devices of all buses.
  using Listener = std::function<void(std::size_t device, const MotionSample&)>;

  explicit MotionSampler(Rig& rig);

  void listen(Listener listener) { listeners_.push_back(std::move(listener)); }
  /// Passes on where every servo ended.
  void finish();

  Time due() const override { return due_; }
  void tick() override;

 private:
  struct Track {
    std::optional<MotionSample> told;
    std::optional<MotionSample> held;  ///< the latest that was no different
  };

  void tell(std::size_t device, const MotionSample& sample);

  Rig& rig_;
  std::vector<DeviceRef> devices_;
  std::vector<Listener> listeners_;
  std::vector<Track> tracks_;
  Time due_{};
  Time last_activity_{};
};

}  // namespace servosim
