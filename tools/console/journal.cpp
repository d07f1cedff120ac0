#include "tools/console/journal.hpp"

#include "emulator/control/values.hpp"
#include "scenarios/replay/draft.hpp"
#include "scenarios/conformance/case_builder.hpp"
#include "scenarios/runner/expectation.hpp"

namespace servosim::console {
namespace {

/// Twice as many steps still fit the largest scenario.
constexpr std::size_t most_entries = 50'000;

/// Null if the answer says nothing but that all is well.
Json expectation_from(const Json& answer) {
  Json expect;
  for (const char* key : {"hex", "reply_us", "errors", "warnings", "id", "powered", "torque"}) {
    if (answer.contains(key)) expect[key] = answer[key];
  }
  if (answer.contains("position")) expect["position"] = conformance::near(answer["position"], 0.5);
  if (answer.contains("temperature")) expect["temperature"] = conformance::near(answer["temperature"], 1);
  return expect;
}

/// Brings a fresh device to where the real one was: a bus may be attached to late, or start from a state
/// file.
void add_start(capture::Draft& draft, std::size_t index, const Json& status, ByteView memory) {
  const Device& device = draft.bus().device(index);
  const Json fresh = draft.simulation().status(index);
  Json set{{"do", "set"}, {"device", device.name()}};
  for (const char* key : {"position", "temperature", "voltage"}) {
    if (std::abs(status.value(key, 0.0) - fresh.value(key, 0.0)) > 0.05) set[key] = status[key];
  }
  if (set.size() > 2) draft.take(set);
  for (const Register& row : *device.model().map) {
    const ByteView bytes = memory.subspan(row.address, row.size);
    const Bytes now = device.peek();
    if (row.access != Access::read_write ||
        std::ranges::equal(bytes, ByteView(now).subspan(row.address, row.size)))
      continue;
    draft.take({{"do", "poke"}, {"device", device.name()}, {"address", row.address}, {"hex", to_hex(bytes)}});
  }
}

}  // namespace

Journal::Journal(BusLink& link) : link_(link) {
  for (const DeviceSpec& spec : link.devices()) {
    starts_.push_back({link.ask({{"do", "get"}, {"device", spec.name}}),
                       member_or<Bytes>(link.ask({{"do", "peek"}, {"device", spec.name}}), "hex")});
  }
  // The physics runs on a grid, which a replay must keep to.
  origin_ = link.began() / physics_step * physics_step;
}

void Journal::add(const Json& request, const Json& answer) {
  if (answer["ok"] == true && entries_.size() < most_entries)
    entries_.push_back({link_.began(), dump(request), dump(answer)});
}

void Journal::add(const TrafficEntry& entry) {
  if (entries_.size() == most_entries) return;
  if (entry.kind == TrafficEntry::Kind::host)
    entries_.push_back(
        {entry.time, dump({{"do", "send"}, {"hex", to_hex(entry.bytes)}}), "", entry.bytes.size()});
  if (entry.kind == TrafficEntry::Kind::note && entry.text.starts_with('{'))
    entries_.push_back({entry.time, entry.text});
}

Journal::Saved Journal::scenario(const std::string& name) const {
  if (entries_.empty()) throw InputError("nothing has been done yet, so there is nothing to save");
  Json head{{"name", name}, {"devices", link_.description()["devices"]}};
  head.update(link_.description()["options"]);
  capture::Draft draft(head);
  for (std::size_t i = 0; i < starts_.size(); ++i) {
    // Devices that share an ID and have no name cannot be asked.
    if (!starts_[i].memory.empty()) add_start(draft, i, starts_[i].status, starts_[i].memory);
  }

  Saved saved{.is_cut_short = entries_.size() == most_entries};
  const Protocol& protocol = draft.bus().protocol();
  const LineFormat format{draft.bus().device(0).baud(), protocol.parity, 8, protocol.stop_bits};
  const Duration byte_time = head.value("pacing", "") == "off" ? 0s : format.byte_time();
  for (const Entry& entry : entries_) {
    const Duration wait = entry.time - origin_ - entry.bytes_before_time * byte_time - draft.bus().now();
    draft.wait_until(draft.bus().now() + std::chrono::round<std::chrono::microseconds>(wait));
    const Json replayed = draft.take(parse_json(entry.request));
    const Json expect = entry.answer.empty() ? Json() : expectation_from(parse_json(entry.answer));
    if (expect.is_null()) continue;
    meets(expect, replayed) ? void(draft.last_step()["expect"] = expect) : void(++saved.unchecked);
  }
  saved.text = draft.text();
  saved.steps = draft.size();
  return saved;
}

}  // namespace servosim::console
