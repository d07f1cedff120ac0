#include "scenarios/report/motion_sampler.hpp"

#include <cmath>

namespace servosim {
namespace {

constexpr Duration shortest_interval = 20ms;

bool differs(const ServoStatus& one, const ServoStatus& other) {
  return one.torque != other.torque || one.goal != other.goal || one.is_overheated != other.is_overheated ||
         one.surroundings != other.surroundings || std::abs(one.position - other.position) > 0.005 ||
         std::abs(one.current - other.current) > 0.001 || std::abs(one.temperature - other.temperature) > 0.1;
}

}  // namespace

MotionSampler::MotionSampler(Rig& rig) : rig_(rig), devices_(rig.devices_of({})), tracks_(devices_.size()) {
  rig.clock().subscribe(*this);
  rig.listen([this](const TrafficEntry& entry) {
    if (entry.kind != TrafficEntry::Kind::note && rig_.now() - last_activity_ < shortest_interval) return;
    // A servo that has rested for long was still at rest just now.
    for (Track& track : tracks_) {
      if (track.held) track.held->time = rig_.now();
    }
    last_activity_ = due_ = rig_.now();
  });
}

void MotionSampler::finish() {
  tick();
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    if (const auto held = tracks_[i].held) tell(i, *held);
  }
}

void MotionSampler::tick() {
  for (std::size_t i = 0; i < tracks_.size(); ++i) {
    const auto status = devices_[i].current().status();
    if (!status) continue;
    if (status->speed != 0) last_activity_ = rig_.now();
    Track& track = tracks_[i];
    const MotionSample latest{rig_.now(), *status};
    if (track.told && !differs(track.told->status, *status)) {
      track.held = latest;
      continue;
    }
    if (const auto held = track.held) tell(i, *held);
    tell(i, latest);
  }
  due_ = rig_.now() + std::max(shortest_interval, (rig_.now() - last_activity_) / 50);
}

void MotionSampler::tell(std::size_t device, const MotionSample& sample) {
  tracks_[device] = {sample, std::nullopt};
  for (const Listener& listener : listeners_) listener(device, sample);
}

}  // namespace servosim
