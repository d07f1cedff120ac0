#include "emulator/monitor/traffic.hpp"

#include <fmt/core.h>

#include "emulator/monitor/ratings.hpp"
#include "protocol/text/hex.hpp"
#include "protocol/text/text.hpp"

namespace servosim {
namespace {

using Kind = TrafficEntry::Kind;

Bytes copy_of(ByteView bytes) { return {bytes.begin(), bytes.end()}; }

std::string describe_fault(const event::Faulted& faulted) {
  constexpr auto targets =
      std::to_array<std::string_view>({"reply", "request", "echo", "flash write", "port"});
  return fmt::format("{} hit the {}", faulted.kind, targets.at(static_cast<std::size_t>(faulted.target)));
}

}  // namespace

std::string TrafficEntry::line() const {
  constexpr auto marks = std::to_array<std::string_view>({"->", "<-", "!!", "??", "--"});
  const std::string hex = bytes.empty() ? "" : fmt::format("{:<35}  ", to_hex(bytes));
  return fmt::format("{:11.6f} {}{} {}{}", to_seconds(time), bus.empty() ? "" : fmt::format("{:<6} ", bus),
                     marks.at(static_cast<std::size_t>(kind)), hex, printable(text));
}

void Traffic::listen(Listener listener) {
  listeners_.push_back(std::move(listener));
  if (listeners_.size() > 1) return;
  bus_.watch_first(*this);
  findings_.listen([this](const Finding& breach) {
    tell({breach.time,
          Kind::finding,
          {},
          fmt::format("{}: {}", breach.rule->label(), breach.message),
          {},
          breach.rule});
  });
}

void Traffic::note(std::string text) { tell({bus_.now(), Kind::note, {}, std::move(text)}); }

void Traffic::note_command(std::string json) {
  tell({.time = bus_.now(), .text = std::move(json), .is_command = true});
}

void Traffic::observe(Time time, const Event& event) {
  if (const auto* sent = std::get_if<event::Sent>(&event)) {
    tell({time, Kind::host, copy_of(sent->frame.bytes), describe(sent->frame)});
  } else if (const auto* replied = std::get_if<event::Replied>(&event)) {
    tell({replied->starts, Kind::device, copy_of(replied->reply),
          bus_.protocol().describe_reply(replied->reply, *replied->device->model().map)});
  } else if (const auto* faulted = std::get_if<event::Faulted>(&event)) {
    tell({.time = time,
          .kind = Kind::fault,
          .bytes = copy_of(faulted->after),
          .text = describe_fault(*faulted),
          .hit_request = faulted->target == event::Faulted::Target::request});
  } else if (const auto* tripped = std::get_if<event::Tripped>(&event)) {
    tell({tripped->trip->time, Kind::note, {}, describe_trip(*tripped)});
  }
}

void Traffic::tell(TrafficEntry entry) const {
  entry.bus = bus_name_;
  for (const Listener& listener : listeners_) listener(entry);
}

std::string Traffic::describe(const Frame& frame) const {
  switch (frame.kind) {
    case Frame::Kind::bad_checksum: return "bad checksum";
    case Frame::Kind::unfinished: return "unfinished packet";
    case Frame::Kind::stray: return "stray bytes";
    case Frame::Kind::packet: break;
  }
  std::size_t addressed = 0;
  while (addressed < bus_.size() &&
         !bus_.protocol().addresses(frame.bytes, bus_.lagging_device(addressed).id()))
    ++addressed;
  return bus_.protocol().describe_request(frame.bytes,
                                          *bus_.lagging_device(addressed % bus_.size()).model().map);
}

}  // namespace servosim
