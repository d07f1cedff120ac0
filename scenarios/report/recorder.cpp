#include "scenarios/report/recorder.hpp"

#include "emulator/control/answers.hpp"
#include "scenarios/report/html.hpp"

namespace servosim {

Recorder::Recorder(Rig& rig, bool keeps_timeline) : rig_(rig) {
  const Settings& settings = rig.settings();
  if (settings.trace) rig.listen([](const TrafficEntry& entry) { write_stderr(entry.line() + "\n"); });
  if (!settings.html.empty()) page_.emplace(settings.html);
  if (!settings.record.empty()) start_recording(settings.record);
  if (page_ || keeps_timeline) start_timeline();
}

bool Recorder::finish(const std::string& title) {
  if (sampler_) sampler_->finish();
  if (page_) write(page_, session_page(title, rig_.findings(), timeline_));
  return !failed_;
}

void Recorder::start_recording(const std::string& path) {
  record_.emplace(path);
  const auto names_of = [](const DeviceRef& device) {
    Record names{{"device", device.spec().name}};
    if (!device.bus->name().empty()) names.add("bus", device.bus->name());
    return names;
  };
  const std::vector<DeviceRef> devices = rig_.devices_of({});
  Records list;
  for (const DeviceRef& device : devices) {
    list.emplace_back(names_of(device))
        .update({{"model", device.model().name}, {"id", device.spec().id}, {"spec", device.spec().text()}});
    if (const double ohms = device.bus->settings().line.supply_resistance; ohms > 0)
      list.back().add("supply-resistance", ohms);
  }
  const auto write_line = [this](const Record& line) { write(record_, json_text(line) + "\n"); };
  write_line({{"event", "start"}, {"format", recording_format}, {"time", 0}, {"devices", list}});
  rig_.listen([=](const TrafficEntry& entry) { write_line(traffic_line(entry)); });
  sampler_.emplace(rig_).listen([=](std::size_t device, const MotionSample& sample) {
    Record line{{"event", "motion"}, {"time", to_seconds(sample.time)}};
    line.update(names_of(devices[device]));
    line.update(motion_of(sample.status));
    write_line(line);
  });
}

void Recorder::start_timeline() {
  for (const DeviceRef& device : rig_.devices_of({}))
    timeline_.series.push_back({fmt::format("{} {}", device.model().name, device.spec().name),
                                device.bus->name(), device.model().position_unit(),
                                device.model().effort_unit()});
  rig_.listen([this](const TrafficEntry& entry) { timeline_.add(entry); });
  MotionSampler& sampler = sampler_ ? *sampler_ : sampler_.emplace(rig_);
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
