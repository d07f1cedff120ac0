#include "tools/console/journal.hpp"

#include "scenarios/replay/draft.hpp"

namespace servosim::console {
namespace {

/// Twice as many steps still fit the largest scenario.
constexpr std::size_t most_entries = 50'000;

/// Empty if the answer says nothing but that all is well.
Pattern pattern_from(const Record& answer) {
  Pattern pattern;
  for (const char* key : {"hex", "reply_us", "errors", "warnings", "id", "powered", "torque"}) {
    if (const Value* value = answer.find(key)) pattern.emplace_back(key, *value);
  }
  if (const auto position = answer.get<double>("position"))
    pattern.emplace_back("position", near(*position, 0.5));
  if (const auto temperature = answer.get<double>("temperature"))
    pattern.emplace_back("temperature", near(*temperature, 1));
  return pattern;
}

/// Brings a fresh device to where the real one was: a rig may be attached to late, or start from a state
/// file.
void add_start(capture::Draft& draft, const DeviceRef& device, const Record& status, ByteView memory) {
  const Record fresh = status_of(device);
  const Target target = capture::target_for(device);
  Record changes;
  for (const char* key : {"position", "temperature", "voltage"}) {
    if (std::abs(status.get_or(key, 0.0) - fresh.get_or(key, 0.0)) > 0.05)
      changes.add(key, status.get_or(key, 0.0));
  }
  if (!changes.empty()) draft.take(command::Set{target, read_fields<WorldChange>(changes)});
  for (const Register& row : *device.model().map) {
    const ByteView bytes = memory.subspan(row.address, row.size);
    const Bytes now = device.current().peek();
    if (row.access != Access::read_write ||
        std::ranges::equal(bytes, ByteView(now).subspan(row.address, row.size)))
      continue;
    draft.take(command::Poke{target, row.address, {bytes.begin(), bytes.end()}});
  }
}

Duration wire_time(const command::Send& send, Rig& rig) {
  RigBus& bus = rig.one_bus(send.target);
  const LineFormat format{bus.device(0).baud(), bus.protocol().parity, 8, bus.protocol().stop_bits};
  return bus.settings().line.pacing == Pacing::off ? 0s : std::ssize(send.bytes) * format.byte_time();
}

}  // namespace

Target target_on(const std::string& bus, std::optional<std::string> device) {
  return {bus.empty() ? std::nullopt : std::optional(bus), std::move(device)};
}

Journal::Journal(BusLink& link) : link_(link) {
  for (const BusSettings& bus : link.settings().buses) {
    for (const DeviceSpec& spec : bus.devices) {
      const Target target = target_on(bus.name, spec.name);
      starts_.push_back({link.ask(written(command::Get{target})),
                         link.ask(written(command::Peek{target})).get_or<Bytes>("hex")});
    }
  }
  // The physics runs on a grid, which a replay must keep to.
  origin_ = link.began() / physics_step * physics_step;
}

void Journal::add(const Command& command, const Record& answer) {
  if (entries_.size() < most_entries) entries_.push_back({link_.began(), command, answer});
}

void Journal::add(const TrafficEntry& entry) {
  if (entries_.size() == most_entries) return;
  if (entry.kind == TrafficEntry::Kind::host)
    entries_.push_back({.time = entry.time,
                        .command = command::Send{entry.bytes, target_on(entry.bus)},
                        .time_is_its_end = true});
  if (const auto command = entry.is_command ? capture::command_in(entry) : std::nullopt)
    entries_.push_back({entry.time, *command});
}

Journal::Saved Journal::scenario(const std::string& name) const {
  if (entries_.empty()) throw InputError("nothing has been done yet, so there is nothing to save");
  capture::Draft draft({{"name", name}}, link_.settings());
  Rig& rig = draft.rig();
  const std::vector<DeviceRef> devices = rig.devices_of({});
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    // Devices that share an ID and have no name cannot be asked.
    if (!starts_[i].memory.empty()) add_start(draft, devices[i], starts_[i].status, starts_[i].memory);
  }
  Saved saved{.is_cut_short = entries_.size() == most_entries};
  for (const Entry& entry : entries_) {
    const Duration length =
        entry.time_is_its_end ? wire_time(std::get<command::Send>(entry.command), rig) : 0s;
    draft.wait_until(
        rig.now() + std::chrono::round<std::chrono::microseconds>(entry.time - origin_ - length - rig.now()));
    const Record replayed = draft.take(entry.command);
    // An `until` has its own `expect`.
    const Pattern pattern = entry.answer && !std::holds_alternative<command::Until>(entry.command)
                                ? pattern_from(*entry.answer)
                                : Pattern{};
    if (pattern.empty()) continue;
    if (Expectation(pattern).is_met_by(replayed)) {
      draft.last_step().expect = Expectation(pattern);
    } else {
      ++saved.unchecked;
    }
  }
  saved.text = draft.text();
  saved.steps = draft.size();
  return saved;
}

}  // namespace servosim::console
