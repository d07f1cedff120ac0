#include "scenarios/replay/recording.hpp"

#include <map>

#include "emulator/control/answers.hpp"
#include "emulator/models/device_spec.hpp"
#include "emulator/rig/settings.hpp"
#include "scenarios/report/recorder.hpp"

namespace servosim::capture {
namespace {

std::string text_member(const Record& record, std::string_view name) {
  return checked_member<std::string>(record, field::text(name, ""));
}

std::string device_text(const Record& device) {
  const std::string plain = fmt::format("{}:{}", text_member(device, "model"),
                                        checked_member<int>(device, field::integer("id", 0, 127, "")));
  const std::string name = text_member(device, "device");
  if (device.has("spec")) return text_member(device, "spec");
  return parse_integer(name) ? plain : plain + ",name=" + name;
}

Track& track_named(const std::string& bus, Source& source) {
  const auto found = std::ranges::find(source.tracks, bus, &Track::bus);
  if (found != source.tracks.end()) return *found;
  if (!bus.empty() && !is_bus_name(bus)) throw InputError("{} is not a valid bus name", in_quotes(bus));
  const auto clashes = [&](const Track& track) {
    return bus.empty() || track.bus.empty() || variable_suffix(track.bus) == variable_suffix(bus);
  };
  if (std::ranges::any_of(source.tracks, clashes))
    throw InputError("'bus' is missing, or does not fit the buses before it");
  if (source.tracks.size() == Clock::most_buses)
    throw InputError("there are more than {} buses", Clock::most_buses);
  return source.tracks.emplace_back(Track{.bus = bus});
}

void read_start(const Record& start, Source& source) {
  const int format = checked_member<int>(start, field::integer("format", 1, 1e9, ""));
  if (format > recording_format)
    throw InputError("its format is {}, from a later servosim. This version reads format {}", format,
                     recording_format);
  const Records* devices = start.has("devices") ? start.find("devices")->if_is<Records>() : nullptr;
  if (devices == nullptr || devices->empty())
    throw InputError("'devices' must be a list of at least one device");
  std::map<std::string, std::vector<std::string>> texts;
  for (const Record& device : *devices) {
    Track& track = track_named(device.has("bus") ? text_member(device, "bus") : "", source);
    texts[track.bus].push_back(device_text(device));
    if (const Field& ohms = find_field(all_options(), "supply-resistance", "option"); device.has(ohms.name))
      track.supply_resistance = checked_member<double>(device, ohms);
  }
  for (const auto& [bus, own] : texts) {
    const auto is_missing = [](const std::string& text) {
      return !Catalog::usual().if_known(split(text, ':').front());
    };
    for (const std::string& text : own) {
      if (is_missing(text)) source.missing_models.emplace(split(text, ':').front());
    }
    if (std::ranges::none_of(own, is_missing)) track_named(bus, source).devices = parse_devices(own);
  }
}

void read_line(const Record& line, int number, Source& source) {
  using Kind = TrafficEntry::Kind;
  if (line.has("event", "start")) return read_start(line, source);
  const double time = line.has("time") ? line.find("time")->number().value_or(0) : 0;
  source.end = std::max(source.end, from_seconds(std::clamp(time, 0.0, 4e9)));
  const std::optional<TrafficEntry> entry = read_traffic_line(line);
  if (!entry) return;
  Track& track = track_named(entry->bus, source);
  const bool spoilt_request =
      entry->hit_request || entry->rule == &rule::baud_mismatch || entry->rule == &rule::parity_mismatch;
  if (spoilt_request && !track.capture.pieces.empty())
    track.unheard.insert(track.capture.pieces.back().offset);
  if (entry->is_command) source.commands.push_back({number, *entry});
  if (entry->kind != Kind::host && entry->kind != Kind::device) return;
  track.capture.add({.line = number,
                     .sender = entry->kind == Kind::host ? Sender::host : Sender::device,
                     .time = entry->time},
                    entry->bytes);
}

/// People add comments, and paste from Markdown.
bool holds_nothing(std::string_view line) {
  line = trimmed(line);
  return line.empty() || line.starts_with("//") || line.starts_with('#') || line.starts_with("```");
}

bool is_cut_short(std::string_view line) {
  try {
    parse_record(line);
    return false;
  } catch (const InputError&) {
    return line.starts_with('{');
  }
}

}  // namespace

bool is_recording(std::string_view text) {
  for (const std::string_view line : split(text, '\n')) {
    if (holds_nothing(line)) continue;
    return trimmed(line).find_first_of("{[") == 0 && text.find("\"event\"") != std::string_view::npos;
  }
  return false;
}

void read_recording(std::string_view text, Source& source) {
  int number = 0;
  try {
    for (const std::string_view line : split(text, '\n')) {
      ++number;
      if (holds_nothing(line)) continue;
      if (number > 1 && line.end() == text.end() && is_cut_short(line)) {
        source.notes.push_back(
            fmt::format("{}:{}: the last line is cut short, as by a full disk, and is left out",
                        printable(source.name), number));
      } else {
        read_line(parse_record(line), number, source);
      }
    }
  } catch (const InputError& error) {
    throw InputError("{}:{}: {}", printable(source.name), number, error.what());
  }
}

}  // namespace servosim::capture
