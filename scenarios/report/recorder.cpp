#include "scenarios/report/recorder.hpp"

#include "emulator/control/values.hpp"
#include "scenarios/report/html.hpp"

namespace servosim {

Recorder::Recorder(Simulation& simulation, const Settings& settings, bool keeps_timeline)
    : simulation_(simulation) {
  if (settings.trace)
    simulation.traffic().listen([](const TrafficEntry& entry) { write_stderr(entry.line() + "\n"); });
  if (!settings.html.empty()) page_.emplace(settings.html);
  if (!settings.record.empty()) start_recording(settings.record);
  if (page_ || keeps_timeline) start_timeline();
}

bool Recorder::finish(const std::string& title) {
  if (sampler_) sampler_->finish();
  if (page_) write(page_, session_page(title, simulation_.findings(), timeline_));
  return !failed_;
}

void Recorder::start_recording(const std::string& path) {
  record_.emplace(path);
  const Bus& bus = simulation_.bus();
  Json devices = Json::array();
  for (std::size_t i = 0; i < bus.size(); ++i) {
    const Device& device = bus.lagging_device(i);
    devices.push_back({{"device", device.name()},
                       {"model", device.model().name},
                       {"id", device.spec().id},
                       {"spec", device.spec().text()}});
  }
  write(record_,
        dump({{"event", "start"}, {"format", recording_format}, {"time", 0}, {"devices", devices}}) + "\n");
  simulation_.traffic().listen(
      [this](const TrafficEntry& entry) { write(record_, dump(as_json(entry)) + "\n"); });
  sampler_.emplace(simulation_).listen([this, &bus](std::size_t device, const MotionSample& sample) {
    Json line{{"event", "motion"},
              {"time", to_seconds(sample.time)},
              {"device", bus.lagging_device(device).name()}};
    line.update(as_json(sample.status));
    write(record_, dump(line) + "\n");
  });
}

void Recorder::start_timeline() {
  const Bus& bus = simulation_.bus();
  for (std::size_t i = 0; i < bus.size(); ++i) {
    const Device& device = bus.lagging_device(i);
    timeline_.series.push_back(
        {fmt::format("{} {}", device.model().name, device.name()), device.model().position_unit()});
  }
  simulation_.traffic().listen([this](const TrafficEntry& entry) { timeline_.add(entry); });
  MotionSampler& sampler = sampler_ ? *sampler_ : sampler_.emplace(simulation_);
  sampler.listen([this](std::size_t device, const MotionSample& sample) { timeline_.add(device, sample); });
}

void Recorder::write(std::optional<OutputFile>& file, std::string_view text) {
  try {
    if (file) file->write(text);
  } catch (const InputError& error) {
    say(error.what());
    file.reset();
    failed_ = true;
  }
}

}  // namespace servosim
