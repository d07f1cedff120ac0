#include "scenarios/report/timeline.hpp"

namespace servosim {
namespace {

constexpr std::size_t most_entries = 500;
constexpr std::size_t most_marks = 100;
constexpr std::size_t most_samples = 1000;

}  // namespace

void Timeline::add(const TrafficEntry& entry) {
  traffic.push_back(entry);
  if (traffic.size() > most_entries) {
    traffic.erase(traffic.begin() + kept_first);
    ++omitted;
  }
  const bool is_mark = entry.kind == TrafficEntry::Kind::fault || entry.kind == TrafficEntry::Kind::finding;
  // A rule that is broken again and again would cover the plot.
  const auto is_same = [&](const TrafficEntry& mark) {
    return entry.rule != nullptr && mark.rule == entry.rule && mark.bus == entry.bus;
  };
  if (is_mark && std::ranges::none_of(marks, is_same) && marks.size() < most_marks) marks.push_back(entry);
}

void Timeline::add(std::size_t device, const MotionSample& sample) {
  Series& line = series[device];
  auto& samples = line.samples;
  // The newest sample always stands last, and gives way to the next unless it is far enough from the one
  // before.
  if (samples.size() > 1 && samples.back().time - samples[samples.size() - 2].time < line.spacing)
    samples.pop_back();
  samples.push_back(sample);
  if (samples.size() <= most_samples) return;
  line.spacing = (sample.time - samples.front().time) / (most_samples / 2) + 1ns;
  std::vector<MotionSample> thinned{samples.front()};
  for (const MotionSample& old : samples) {
    if (old.time - thinned.back().time >= line.spacing || &old == &samples.back()) thinned.push_back(old);
  }
  samples = std::move(thinned);
}

}  // namespace servosim
